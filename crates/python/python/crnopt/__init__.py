"""Minimise the mean of a noisy function that has no derivatives, such as a simulation.

Start with `minimize`. `Optimizer` leaves the evaluations to you, `scipy_method` plugs into
`scipy.optimize.minimize`, `gradient` estimates a gradient, and `problems` has test problems.
`Real`, `Integer` and `Choice` describe named variables. `least_squares` fits a model to data.

Results, requests, variables, gradients, problems and optimizers pickle, and later releases open
those pickles under any version of NumPy.
"""

from . import problems
from ._gradient import Gradient, gradient
from ._least_squares import least_squares
from ._minimize import minimize
from ._native import VERSION as __version__
from ._native import CheckpointError, OutageError
from ._optimizer import Optimizer, Request
from ._result import Output, Progress, Result
from ._scipy import scipy_method
from ._variables import Choice, Integer, Real

__all__ = [
    "CheckpointError",
    "Choice",
    "Gradient",
    "Integer",
    "Optimizer",
    "OutageError",
    "Output",
    "Progress",
    "Real",
    "Request",
    "Result",
    "__version__",
    "gradient",
    "least_squares",
    "minimize",
    "problems",
    "scipy_method",
]
