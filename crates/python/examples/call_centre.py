"""Share out at most 24 agents over three shifts, and choose whom they answer first."""

from typing import Any

import numpy as np

import crnopt

CALLS_AN_HOUR = {"morning": 45, "midday": 80, "evening": 25}
MINUTES_A_SHIFT, MINUTES_A_CALL = 240, 5
WAGE, COST_OF_A_MINUTE_WAITED, COST_OF_A_LOST_CALL = 80, 0.5, 12


def shift_cost(agents: int, calls_an_hour: int, rule: str, rng: np.random.Generator) -> float:
    count = rng.poisson(calls_an_hour * MINUTES_A_SHIFT / 60)
    arrivals = np.sort(rng.uniform(0, MINUTES_A_SHIFT, count))
    talks, patience = rng.exponential([[MINUTES_A_CALL], [4]], (2, count))
    is_open, free_at = np.ones(count, bool), np.zeros(agents)
    cost = float(WAGE * agents)
    while True:
        agent = free_at.argmin()
        remaining = is_open & (arrivals + patience >= free_at[agent])
        if not remaining.any():
            break
        now = max(free_at[agent], arrivals[remaining][0])
        call = np.flatnonzero(remaining & (arrivals <= now))[0 if rule == "oldest" else -1]
        is_open[call], free_at[agent] = False, now + talks[call]
        cost += COST_OF_A_MINUTE_WAITED * (now - arrivals[call])
    return cost + COST_OF_A_LOST_CALL * int(is_open.sum())


def daily_cost(plan: dict[str, Any], seed: int) -> float:
    """Each shift has a stream of its own, so that two plans meet the same calls."""
    return sum(
        shift_cost(plan[shift], calls, plan["answer"], np.random.default_rng([seed, index]))
        for index, (shift, calls) in enumerate(CALLS_AN_HOUR.items())
    )


if __name__ == "__main__":
    start: dict[str, Any] = {shift: crnopt.Integer(8, 1, 20) for shift in CALLS_AN_HOUR}
    start["answer"] = crnopt.Choice(["oldest", "newest"])
    limit = "morning + midday + evening <= 24"
    result = crnopt.minimize(daily_cost, start, constraints=limit, budget=400)
    print(result)
