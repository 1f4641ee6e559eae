"""Fit the rates of a random epidemic, which are known only to within some decades."""

import numpy as np

import crnopt

PEOPLE = 5000
# The numbers ill at the end of each week.
OBSERVED = np.array([45, 190, 640, 1130, 980, 560, 280, 140, 70, 40])


def misfit(rates: dict[str, float], seed: int) -> float:
    """The root mean square error of one outbreak, in the logarithms of its counts."""
    rng = np.random.default_rng(seed)
    well, ill, weekly = PEOPLE - 10, 10, []
    for day in range(1, 7 * len(OBSERVED) + 1):
        infected = rng.binomial(well, -np.expm1(-rates["contact"] * ill - rates["imported"]))
        recovered = rng.binomial(ill, -np.expm1(-rates["recovery"]))
        well, ill = well - infected, ill + infected - recovered
        if day % 7 == 0:
            weekly.append(ill)
    return float(np.sqrt(np.mean((np.log1p(weekly) - np.log1p(OBSERVED)) ** 2)))


if __name__ == "__main__":
    start = {
        "contact": crnopt.Real(1e-5, 1e-7, 1e-2, log=True),
        "imported": crnopt.Real(1e-4, 1e-8, 1e-2, log=True),
        "recovery": crnopt.Real(0.02, 1e-3, 1, log=True),
    }
    print(crnopt.minimize(misfit, start, budget=1500))
