"""Every plan of a tiny week, tried one by one, in exact fractions and straight from the tables."""

from datetime import timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import pandas as pd


def exact(number):
    return Fraction(str(number))


def best_plan(tables):
    """The least (cash short, cash short in look-ahead days, cost); None if overrides clash."""
    week = _Week(tables)
    states = {(): (0, 0, 0)}  # the vehicles' loads, and the best score that leads to them
    for atm in tables["atms"].to_dict("records"):
        schedules, reached = list(week.schedules(atm)), {}
        for (loads, so_far), (visits, score) in product(states.items(), schedules):
            after = week.add(dict(loads), visits)
            total = tuple(a + b for a, b in zip(so_far, score, strict=True))
            if after is not None and total < reached.get(after, (float("inf"),)):
                reached[after] = total
        states = reached
    scores = [(s, t, cost + week.fleet_cost(loads)) for loads, (s, t, cost) in states.items()]
    return tuple(map(float, min(scores))) if scores else None


class _Week:
    def __init__(self, tables):
        self.tables, self.given = tables, tables["parameters"]
        self.published = list(tables["demand"].columns[1:])
        ahead = range(1, self.given.get("look_ahead_days", 0) + 1)
        self.dates = self.published + [self.published[-1] + timedelta(days=n) for n in ahead]
        self.vehicles = {row["Vehicle"]: row for row in self.rows("vehicles")}
        self.limits = {
            (r["Vehicle"], r["Date"]): r["Max visits"] for r in self.rows("vehicle_days")
        }
        self.notes = [
            (int(r["Denomination"]), exact(r["Penalty"])) for r in self.rows("denominations")
        ]

    def rows(self, name, atm=None):
        rows = self.tables[name].to_dict("records") if name in self.tables else []
        return [row for row in rows if atm is None or row["ATM"] == atm["ATM"]]

    def add(self, loads, visits):
        for date, vehicle, amount in visits:
            stops, cash = loads.get((vehicle, date), (0, 0))
            loads[vehicle, date] = stops + 1, cash + amount
            about = self.vehicles[vehicle]
            usual = about["Max visits weekend" if date.weekday() > 4 else "Max visits weekday"]
            if (
                stops + 1 > self.limits.get((vehicle, date), usual)
                or cash + amount > about["Capacity"]
            ):
                return None
        return tuple(sorted(loads.items()))

    def fleet_cost(self, loads):
        days = sum(exact(self.vehicles[vehicle]["Cost"]) for (vehicle, _), _ in loads)
        return exact(self.given["vehicle_weight"]) * days

    def schedules(self, atm):
        demand = [exact(self.rows("demand", atm)[0][date]) for date in self.published]
        demand += [sum(demand) / len(demand)] * (len(self.dates) - len(demand))
        past = [(row["Date"], row["Vehicle"]) for row in self.rows("past_visits", atm)]
        rules, needs = self.rows("overrides", atm), self.rows("denomination_needs", atm)
        for amounts, stocks in self.amounts(atm, demand, exact(atm["Initial cash"])):
            served = [(date, cash) for date, cash in zip(self.dates, amounts, strict=True) if cash]
            score = None
            for vehicles in product(self.vehicles, repeat=len(served)):
                visits = [(d, v, cash) for (d, cash), v in zip(served, vehicles, strict=True)]
                if self.keeps_gap(past, visits) and all(_obeys(rule, visits) for rule in rules):
                    score = score or self.score(atm, needs, amounts, stocks)
                    yield visits, score

    def amounts(self, atm, demand, stock):
        if not demand:
            yield [], []
            return
        unit = self.given["deposit_unit"]
        largest = max(vehicle["Capacity"] for vehicle in self.vehicles.values())
        for amount in range(0, largest + 1, unit):
            closing = stock + amount - demand[0]
            peak = stock + amount if self.given.get("capacity_check") == "after refill" else closing
            if peak <= atm["Capacity"] and not 0 < amount < self.given["minimum_deposit"]:
                for amounts, stocks in self.amounts(atm, demand[1:], closing):
                    yield [amount, *amounts], [closing, *stocks]

    def keeps_gap(self, past, visits):
        calls = past + [visit[:2] for visit in visits]
        return all(
            a[1] != b[1]
            or b[0] < self.dates[0]
            or abs(b[0] - a[0]).days >= self.given["security_gap_days"]
            for a, b in combinations(calls, 2)
        )

    def score(self, atm, needs, amounts, stocks):
        floors = [exact(atm["Minimum cash"])] * len(stocks)
        last = len(self.published) - 1
        floors[last] = max(floors[last], exact(atm.get("Closing minimum", 0)))
        missing = [max(floor - stock, 0) for floor, stock in zip(floors, stocks, strict=True)]
        cost = exact(self.given["holding_weight"]) * sum(max(stock, 0) for stock in stocks)
        cost += exact(self.given["visit_weight"]) * sum(amount > 0 for amount in amounts)
        for date, amount in zip(self.dates, amounts, strict=True):
            wanted = {row["Denomination"]: row["Amount"] for row in needs if row["Date"] == date}
            cost += least_penalty(amount, tuple((f, p, wanted.get(f, 0)) for f, p in self.notes))
        return sum(missing[: last + 1]), sum(missing[last + 1 :]), cost


@cache
def least_penalty(amount, notes):
    """`notes` holds (face, penalty, need)."""
    if not notes:
        return 0
    (face, penalty, need), others = notes[0], notes[1:]
    shares = range(0, amount + 1, face) if others else [amount] * (amount % face == 0)
    options = (penalty * max(need - s, 0) + least_penalty(amount - s, others) for s in shares)
    return min(options, default=float("inf"))


def _obeys(rule, visits):
    matches = any(
        date == rule["Date"]
        and (pd.isna(rule["Vehicle"]) or rule["Vehicle"] == vehicle)
        and (pd.isna(rule["Amount"]) or rule["Amount"] == amount)
        for date, vehicle, amount in visits
    )
    return matches == (rule["Rule"] == "Visit")
