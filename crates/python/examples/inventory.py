"""Choose an (s, S) inventory policy for a SimPy model. Needs `pip install simpy`."""

from collections.abc import Generator

import numpy as np
import simpy
from numpy.typing import NDArray

import crnopt

DAYS = 120
CUSTOMERS_PER_DAY = 2.0
MEAN_PURCHASE = 5.0
ORDER_COST = 60.0
HOLDING_COST = 0.5  # for each unit and day
BACKORDER_COST = 5.0  # likewise

Process = Generator[simpy.Event, None, None]


class Shop:
    """Each morning, if stock and open orders come to less than s, the shop orders up to S."""

    def __init__(self, reorder_point: float, order_up_to: float, seed: int) -> None:
        self.env = simpy.Environment()
        self.stock = self.position = order_up_to
        self.cost = 0.0
        # A stream for each source of randomness keeps the customers the same under every policy.
        demand, supply = (np.random.default_rng([seed, stream]) for stream in range(2))
        self.env.process(self.serve(demand))
        self.env.process(self.review(reorder_point, order_up_to, supply))

    def serve(self, demand: np.random.Generator) -> Process:
        while True:
            yield self.env.timeout(demand.exponential(1 / CUSTOMERS_PER_DAY))
            purchase = demand.exponential(MEAN_PURCHASE)
            self.stock -= purchase
            self.position -= purchase

    def review(self, low: float, high: float, supply: np.random.Generator) -> Process:
        while True:
            # Drawn even on days with no order, so that each day's lead time stays the same too.
            lead_time = supply.uniform(1, 4)
            if self.position < low:
                self.env.process(self.deliver(high - self.position, lead_time))
                self.position = high
                self.cost += ORDER_COST
            yield self.env.timeout(1)
            self.cost += HOLDING_COST * max(self.stock, 0) + BACKORDER_COST * max(-self.stock, 0)

    def deliver(self, quantity: float, lead_time: float) -> Process:
        yield self.env.timeout(lead_time)
        self.stock += quantity


def daily_cost(x: NDArray[np.float64], seed: int) -> float:
    """The variables are s and S − s, so that bounds keep S above s."""
    shop = Shop(x[0], x[0] + x[1], seed)
    shop.env.run(until=DAYS)
    return shop.cost / DAYS


if __name__ == "__main__":
    result = crnopt.minimize(daily_cost, [10, 20], budget=600, bounds=[(0, None)] * 2, workers=2)
    print(result)
    print(f"\nOrder up to {result.x.sum():.0f} whenever the position is below {result.x[0]:.0f}.")
