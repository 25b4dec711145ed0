"""The inventory routing instances of the 12th DIMACS challenge, as weeks."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

DEPOT, FIRST_DAY = "Supplier", date(2027, 1, 4)


class Challenge:
    def __init__(self, path):
        head, depot, *rows = (line.split() for line in path.read_text().strip().splitlines())
        _, self.days, self.carry, self.vehicles = map(int, head)
        depot, rows = np.array(depot, dtype=float), np.array(rows, dtype=float)
        self.supply, self.depot_rate = depot[3], depot[5]
        self.initial, self.capacity, self.minimum, self.demand, self.rate = rows[:, 3:].T
        self.names = [DEPOT, *(f"C{number}" for number in range(1, len(rows) + 1))]
        places = np.vstack([depot[1:3], rows[:, 1:3]])
        self.length = np.floor(np.linalg.norm(places[:, None] - places, axis=2) + 0.5)

    @property
    def tables(self):
        atms, names = self.names[1:], np.array(self.names)
        start, end = np.triu_indices(len(names), 1)
        km = self.length[start, end]
        days = [FIRST_DAY + timedelta(days=day) for day in range(self.days)]
        limits = dict.fromkeys(["Max visits weekday", "Max visits weekend"], len(atms))
        vans = [f"Van {number + 1}" for number in range(self.vehicles)]
        free = dict.fromkeys(["Security gap days", "Vehicle weight", "Holding weight"], 0)
        return {
            "atms": pd.DataFrame(
                {
                    "ATM": atms,
                    "Initial cash": self.initial,
                    "Capacity": self.capacity,
                    "Minimum cash": self.minimum,
                    "Holding weight": np.maximum(self.rate - self.depot_rate, 0),
                }
            ),
            "demand": pd.DataFrame({"ATM": atms} | dict.fromkeys(days, self.demand)),
            "vehicles": pd.DataFrame({"Vehicle": vans, "Capacity": self.carry, "Cost": 1} | limits),
            "parameters": free
            | {"Minimum deposit": 1, "Deposit unit": 1, "Visit weight": 0, "Distance weight": 1}
            | {"Capacity check": "after refill"},
            "depots": pd.DataFrame({"Depot": [DEPOT]}),
            "travel": pd.DataFrame(
                {"From": names[start], "To": names[end], "Km": km, "Minutes": km}
            ),
        }

    def score(self, routes, stock):
        """By the challenge's rule, from lists of customers' numbers and their closing stock."""
        driven = sum(self.length[leg] for route in routes for leg in pairwise([0, *route, 0]))
        held = (self.rate - self.depot_rate) @ stock.sum(axis=1)
        return driven + held + self.depot_rate * self.days * (self.supply + self.initial.sum())
