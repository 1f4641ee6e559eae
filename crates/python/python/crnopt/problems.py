"""Noisy test problems whose true mean is known.

>>> import crnopt
>>> queue = crnopt.problems.simulator("queue")
>>> result = crnopt.minimize(queue, queue.x0, bounds=queue.bounds, budget=1000)
>>> queue.expected(result.x) - queue.optimal_value < 0.05
True
"""

from ._problems import Problem, least_squares, more_wild, simulator, simulators

__all__ = ["Problem", "least_squares", "more_wild", "simulator", "simulators"]
