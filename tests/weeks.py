"""Weeks small enough to check by eye. They start on Monday 4 January 2027."""

from datetime import date, timedelta

import pandas as pd

MONDAY = date(2027, 1, 4)


def day(number):
    return MONDAY + timedelta(days=number)


def table(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split(", "))


def van(name="Van 1", carry=1_000_000, cost=1, stops=20, weekend=None):
    return name, carry, cost, stops, stops if weekend is None else weekend


def week(demand, *, initial=0, capacity=1_000_000, minimum=0, vans=None, start=0, **parameters):
    """A vehicle-day costs 100, a visit 10, and holding 10,000 for a day costs 1.

    `demand` is one ATM's list, or a dict of lists. Parameters are given as security_gap_days=3.
    """
    demand = demand if isinstance(demand, dict) else {"A": demand}
    days = [day(start + number) for number in range(len(next(iter(demand.values()))))]
    settings = {
        "minimum_deposit": 50_000,
        "deposit_unit": 10_000,
        "security_gap_days": 0,
        "vehicle_weight": 100,
        "holding_weight": 0.0001,
        "visit_weight": 10,
        "target_gap": 0,
    }
    return {
        "atms": pd.DataFrame(
            {
                "ATM": list(demand),
                "Initial cash": initial,
                "Capacity": capacity,
                "Minimum cash": minimum,
            }
        ),
        "demand": pd.DataFrame(
            [[atm, *row] for atm, row in demand.items()], columns=["ATM", *days]
        ),
        "vehicles": table(
            "Vehicle, Capacity, Cost, Max visits weekday, Max visits weekend", *(vans or [van()])
        ),
        "parameters": settings | parameters,
    }


def visits(result):
    """(day, vehicle, ATM, amount) for each row of the plan."""
    rows = result.plan[["Date", "Vehicle", "ATM", "Amount"]].itertuples(index=False)
    return [((when.date() - MONDAY).days, *rest) for when, *rest in rows]


def refills(result):
    """(day, amount) for each row of the plan."""
    return [(when, amount) for when, _, _, amount in visits(result)]


def overrides(*rows):
    full = [(atm, day(when), *rest, None, None)[:5] for atm, when, *rest in rows]
    return table("ATM, Date, Rule, Amount, Vehicle", *full)
