"""Hold the least stock that serves 95% of demand at once, and seldom runs out for long."""

import numpy as np

import crnopt

DAYS = 365
ORDER_COST = 40.0
HOLDING_COST = 0.1  # for each unit and day


def year(policy: dict[str, float], seed: int) -> dict[str, float]:
    """When stock and open orders fall below the reorder point, a batch is ordered."""
    rng = np.random.default_rng(seed)
    # Drawn in advance, so that every policy meets the same demands and the same delays.
    demands, delays = rng.gamma(2.0, 10.0, DAYS), rng.integers(2, 9, DAYS)
    arrivals = np.zeros(DAYS + delays.max())
    stock = position = policy["reorder"] + policy["batch"]
    cost = served = 0.0
    days_out = longest = 0
    for day, demand in enumerate(demands):
        stock += arrivals[day]
        sold = min(stock, demand)
        stock, position, served = stock - sold, position - sold, served + sold
        days_out = days_out + 1 if sold < demand else 0
        longest = max(longest, days_out)
        if position < policy["reorder"]:
            arrivals[day + delays[day]] += policy["batch"]
            position += policy["batch"]
            cost += ORDER_COST
        cost += HOLDING_COST * stock
    return {"cost": cost / DAYS, "fill_rate": served / demands.sum(), "long_gap": longest > 4}


if __name__ == "__main__":
    result = crnopt.minimize(
        year,
        {"reorder": crnopt.Real(40, 0, 400), "batch": crnopt.Real(60, 30, 600)},
        objective="cost",
        # The mean of an output that is 0 or 1 is a chance: here, of a gap of five days in a year.
        constraints=["fill_rate >= 0.95", "long_gap <= 0.2"],
        budget=4000,
    )
    print(result)
