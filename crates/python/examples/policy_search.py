"""Learn a linear policy that balances Gymnasium's cart and pole. Needs `pip install gymnasium`."""

import gymnasium
import numpy as np
from numpy.typing import NDArray

import crnopt

environment = gymnasium.make("CartPole-v1")


def steps_upright(weights: NDArray[np.float64], seed: int) -> float:
    """The reward of one episode: 1 for each step until the pole falls, and at most 500."""
    observation, _ = environment.reset(seed=seed)
    total, over = 0.0, False
    while not over:
        push_right = int(weights @ observation > 0)
        observation, reward, fell, timed_out, _ = environment.step(push_right)
        total, over = total + float(reward), fell or timed_out
    return total


if __name__ == "__main__":
    # A start of zeros says nothing about the size of a weight, so give it.
    result = crnopt.minimize(steps_upright, np.zeros(4), budget=400, scale=1, maximize=True)
    print(result)
