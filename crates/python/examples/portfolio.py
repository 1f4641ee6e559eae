"""Divide a fund between five assets, so that its worst years lose least."""

import numpy as np

import crnopt

# The mean yearly return, the exposure to the market, and the asset's own risk, in per cent.
ASSETS = {
    "bills": (2, 0, 1),
    "bonds": (4, -2, 5),
    "property": (7, 8, 7),
    "shares": (9, 15, 4),
    "ventures": (14, 22, 18),
}
MEAN, EXPOSURE, OWN_RISK = np.transpose(list(ASSETS.values()))
YEARS, WORST = 200, 10


def shortfall(shares: dict[str, float], seed: int) -> float:
    """The mean loss in the worst twentieth of the years, less twice the expected return."""
    rng = np.random.default_rng(seed)
    market, own = rng.standard_t(4, (YEARS, 1)), rng.standard_t(4, (YEARS, len(ASSETS)))
    weights = np.array([shares[asset] for asset in ASSETS])
    returns = (MEAN + EXPOSURE * market + OWN_RISK * own) @ weights
    return float(-np.sort(returns)[:WORST].mean() - 2 * MEAN @ weights)


if __name__ == "__main__":
    start = {asset: crnopt.Real(0.2, 0, 1) for asset in ASSETS}
    constraints = [" + ".join(ASSETS) + " == 1", "bills + bonds <= 0.7"]
    print(crnopt.minimize(shortfall, start, constraints=constraints, budget=3000))
