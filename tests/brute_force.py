"""Every plan of a tiny week, tried one by one, in exact fractions and straight from the tables."""

from datetime import timedelta
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import ceil, inf

import pandas as pd

LARGEST = 1_400  # no tiny week has use for a larger amount


def exact(number):
    return Fraction(str(number))


def best_plan(tables):
    """The least (cash short, cash short in look-ahead days, cost); None if overrides clash."""
    week = _Week(tables)
    states = {(): (0, 0, 0)}  # the vehicles' loads, and the best score that leads to them
    for atm in tables["atms"].to_dict("records"):
        schedules, reached = {}, {}
        for visits, score in week.schedules(atm):
            used = tuple((date, vehicle, load) for date, vehicle, _, load in visits)
            schedules[used] = min(score, schedules.get(used, score))
        for (loads, so_far), (visits, score) in product(states.items(), schedules.items()):
            after = week.add(dict(loads), atm, visits)
            total = tuple(a + b for a, b in zip(so_far, score, strict=True))
            if after is not None and total < reached.get(after, (float("inf"),)):
                reached[after] = total
        states = reached
    scores = [(s, t, cost + week.fleet_cost(loads)) for loads, (s, t, cost) in states.items()]
    scores = [score for score in scores if score[2] < inf]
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
        self.legs = {(row["From"], row["To"]): row for row in self.rows("travel")}
        self.shortest = cache(
            lambda van, atms: min(self.drive(van, each) for each in permutations(atms))
        )
        self.notes = [
            (int(r["Denomination"]), exact(r["Penalty"]), r.get("Bundle", 1))
            for r in self.rows("denominations")
        ]

    def rows(self, name, atm=None):
        rows = self.tables[name].to_dict("records") if name in self.tables else []
        return [row for row in rows if atm is None or row["ATM"] == atm["ATM"]]

    def term(self, atm, name, otherwise=None):
        """The ATM's own cell, or else the parameter."""
        own = atm.get(name)
        return self.given.get(name.lower().replace(" ", "_"), otherwise) if pd.isna(own) else own

    def add(self, loads, atm, visits):
        for date, vehicle, load in visits:
            if vehicle not in self.vehicles:  # a carrier
                continue
            stops, cash, routed = loads.get((vehicle, date), (0, 0, ()))
            loads[vehicle, date] = stops + 1, cash + load, routed + (atm["ATM"],) * bool(self.legs)
            about = self.vehicles[vehicle]
            usual = about["Max visits weekend" if date.weekday() > 4 else "Max visits weekday"]
            if (
                stops + 1 > self.limits.get((vehicle, date), usual)
                or cash + load > about["Capacity"]
            ):
                return None
        return tuple(sorted(loads.items()))

    def fleet_cost(self, loads):
        days = sum(exact(self.vehicles[vehicle]["Cost"]) for (vehicle, _), _ in loads)
        km = sum(self.shortest(vehicle, routed) for (vehicle, _), (*_, routed) in loads if routed)
        driving = km if km == inf else exact(self.given.get("distance_weight", 0)) * km
        return exact(self.given["vehicle_weight"]) * days + driving

    def drive(self, vehicle, order):
        """The kilometres, if the stops can be made in this order. Shifts start at eight."""
        atms = {row["ATM"]: row for row in self.rows("atms")}
        clock, km = 480, 0
        for start, end in pairwise(["Vault", *order, "Vault"]):
            leg = self.legs.get((start, end)) or self.legs[end, start]
            clock, km = clock + leg["Minutes"], km + leg["Km"]
            if atm := atms.get(end):
                clock = max(clock, 60 * self.term(atm, "Opens", 0)) + self.term(atm, "Stop minutes")
                if clock > 60 * self.term(atm, "Closes", inf):
                    return inf
        hours = self.term(self.vehicles[vehicle], "Shift hours", inf)
        return km if clock <= 480 + 60 * hours else inf

    def schedules(self, atm):
        demand = [exact(self.rows("demand", atm)[0][date]) for date in self.published]
        demand += [sum(demand) / len(demand)] * (len(self.dates) - len(demand))
        past = [(row["Date"], row["Vehicle"]) for row in self.rows("past_visits", atm)]
        rules, unit = self.rows("overrides", atm), self.given["deposit_unit"]
        theirs = [
            name for name, row in self.vehicles.items() if row.get("Depot") == atm.get("Depot")
        ]
        for days in self.days(
            atm, list(zip(self.dates, demand, strict=True)), exact(atm["Initial cash"])
        ):
            served = [
                (date, cash, max(cash, ceil(back / unit) * unit))
                for date, cash, back, _ in days
                if cash
            ]
            score = None
            for vehicles in product(theirs or [atm["Depot"]], repeat=len(served)):
                visits = [(d, v, *rest) for (d, *rest), v in zip(served, vehicles, strict=True)]
                if (not theirs or self.keeps_gap(past, visits)) and all(
                    _obeys(r, visits) for r in rules
                ):
                    score = score or self.score(atm, days)
                    yield visits, score

    def days(self, atm, demand, stock):
        """Every run of (date, amount, cash returned, closing cash)."""
        if not demand:
            yield []
            return
        (date, drawn), unit, capacity = demand[0], self.given["deposit_unit"], atm["Capacity"]
        swaps = self.term(atm, "Refill method") == "swap"
        picks_up = self.term(atm, "Recycles") == "yes" and not swaps
        for amount in range(-LARGEST * picks_up, LARGEST + 1, unit):
            back = max(stock, 0) if swaps and amount else max(-amount, 0)
            filled = amount if swaps and amount else stock + amount
            after_refill = self.given.get("capacity_check") == "after refill"
            peak = amount if swaps else max(filled - drawn, filled * after_refill)
            fits = (
                peak <= capacity and self.penalty(atm, date, amount) < inf
                if amount > 0
                else back <= stock
            )
            sized = abs(amount) >= self.term(atm, "Minimum deposit")
            if not amount or (fits and sized and self.fee(atm, date) is not None):
                for rest in self.days(atm, demand[1:], filled - drawn):
                    yield [(date, amount, back, filled - drawn), *rest]

    def fee(self, atm, date):
        usual = f"{date:%a}" in self.term(atm, "Service days", f"{date:%a}")
        return self.term(atm, "Visit weight" if usual else "Emergency weight")

    def penalty(self, atm, date, amount):
        needs = self.rows("denomination_needs", atm)
        wanted = {row["Denomination"]: row["Amount"] for row in needs if row["Date"] == date}
        fits = {row["Denomination"]: row["Notes"] for row in self.rows("cassettes")}
        notes = tuple(
            (face * bundle, penalty, wanted.get(face, 0), face * fits.get(face, 0) if fits else inf)
            for face, penalty, bundle in self.notes
        )
        return least_penalty(max(amount, 0), notes)

    def keeps_gap(self, past, visits):
        calls = past + [visit[:2] for visit in visits]
        return all(
            a[1] != b[1]
            or b[0] < self.dates[0]
            or abs(b[0] - a[0]).days >= self.given["security_gap_days"]
            for a, b in combinations(calls, 2)
        )

    def score(self, atm, days):
        missing, cost = [0, 0], 0
        for date, amount, back, stock in days:
            closing = atm.get("Closing minimum", 0) * (date == self.published[-1])
            below = max(exact(atm["Minimum cash"]), exact(closing)) - stock
            missing[date not in self.published] += max(below, 0, stock - atm["Capacity"])
            cost += exact(self.term(atm, "Holding weight")) * max(stock, 0)
            cost += exact(self.term(atm, "Return weight", 0)) * back
            cost += exact(self.term(atm, "Delivery weight", 0)) * max(amount, 0)
            cost += (exact(self.fee(atm, date)) if amount else 0) + self.penalty(atm, date, amount)
        return *missing, cost


@cache
def least_penalty(amount, notes):
    """`notes` holds (cash in a bundle, penalty, need, most cash that fits)."""
    if not notes:
        return 0
    (size, penalty, need, most), others = notes[0], notes[1:]
    shares = range(0, amount + 1, size) if others else [amount] * (amount % size == 0)
    return min(
        (
            penalty * max(need - s, 0) + least_penalty(amount - s, others)
            for s in shares
            if s <= most
        ),
        default=inf,
    )


def _obeys(rule, visits):
    matches = any(
        date == rule["Date"]
        and (pd.isna(rule["Vehicle"]) or rule["Vehicle"] == vehicle)
        and (pd.isna(rule["Amount"]) or rule["Amount"] == amount)
        for date, vehicle, amount, _ in visits
    )
    return matches == (rule["Rule"] == "Visit")
