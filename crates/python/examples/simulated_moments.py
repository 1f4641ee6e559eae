"""Calibrate a model of household incomes, by matching its moments to those of a survey."""

import numpy as np
from numpy.typing import NDArray

import crnopt

HOUSEHOLDS, YEARS = 400, 12
# The covariance of log incomes that are 0 to 5 years apart, and the survey's error in each.
OBSERVED = np.array([0.251, 0.189, 0.171, 0.153, 0.139, 0.124])
ERRORS = np.array([0.006, 0.005, 0.005, 0.005, 0.005, 0.005])


def misfit(model: dict[str, float], seed: int) -> NDArray[np.float64]:
    """Log income is a part that persists from year to year, plus one that passes."""
    shocks, passing = np.random.default_rng(seed).standard_normal((2, YEARS, HOUSEHOLDS))
    lasting = model["shock"] * shocks
    lasting[0] /= np.sqrt(1 - model["persistence"] ** 2)
    for year in range(1, YEARS):
        lasting[year] += model["persistence"] * lasting[year - 1]
    income = lasting + model["passing"] * passing
    moments = [np.mean(income[lag:] * income[: YEARS - lag]) for lag in range(len(OBSERVED))]
    return np.asarray((moments - OBSERVED) / ERRORS)


if __name__ == "__main__":
    start = {
        "persistence": crnopt.Real(0.5, 0, 0.99),
        "shock": crnopt.Real(0.3, 0.01, 1),
        "passing": crnopt.Real(0.1, 0.01, 1),
    }
    result = crnopt.least_squares(misfit, start, budget=1500)
    print(result)
