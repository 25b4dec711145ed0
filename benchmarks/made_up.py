"""Seeded made-up weeks of any size, of ordinary and of awkward kinds."""

import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

MONDAY = date(2027, 1, 4)
WEEKDAY_SHAPE = np.array([0.8, 0.85, 1.05, 1.45, 1.25, 0.75, 0.85])
ORDINARY = [
    "plain",
    "tight-stops",
    "tight-cash",
    "long-gap",
    "mixed-fleet",
    "notes",
    "unit-100",
    "unit-1",
]
AWKWARD = [
    "small-vans",
    "huge-atm",
    "no-slack",
    "odd-weights",
    "few-vans",
    "short-fleet",
    "everything",
    "second-week",
    "look-ahead",
]
SERVICED = ["swaps", "recyclers", "terms", "cassettes", "depots"]
ROUTED = ["routes"]


def made_up_week(kind, atms, days=7, seed=0):
    """The arguments of atm_refill.optimize."""
    rng = np.random.default_rng([seed, atms, days])
    ids = [f"ATM-{number:05}" for number in range(1, atms + 1)]
    dates = [MONDAY + timedelta(days=day) for day in range(days)]
    usual = 90_000 * rng.lognormal(0, 0.3, atms)
    if kind == "huge-atm":
        usual[0] *= rng.uniform(15, 50)
    demand = usual[:, None] * np.resize(WEEKDAY_SHAPE, days) * rng.lognormal(0, 0.22, (atms, days))
    demand = demand.round(0 if kind == "unit-1" else -2)
    capacity = np.maximum((usual * rng.uniform(4.5, 9, atms)).round(-5), 300_000)
    minimum = rng.choice([10_000, 20_000, 25_000], atms)
    initial = (capacity * rng.uniform(0.08, 0.75, atms)).round(-2)
    given = {
        "Minimum deposit": 50_000,
        "Deposit unit": {"unit-100": 100, "unit-1": 1}.get(kind, 10_000),
        "Security gap days": {"long-gap": 6, "few-vans": int(rng.integers(4, 8))}.get(kind, 3),
        "Vehicle weight": 3_000,
        "Holding weight": {"tight-stops": 0.003, "long-gap": 0.001}.get(kind, 0.0004),
        "Visit weight": 150,
    }
    if kind == "odd-weights":
        for name in ("Vehicle weight", "Holding weight", "Visit weight"):
            given[name] *= float(rng.choice([0, 0.001, 1, 30, 1_000]))
    tables = {
        "atms": pd.DataFrame(
            {"ATM": ids, "Initial cash": initial, "Capacity": capacity, "Minimum cash": minimum}
        ),
        "demand": pd.DataFrame({"ATM": ids, **dict(zip(dates, demand.T, strict=True))}),
        "vehicles": _fleet(kind, atms, demand, rng),
        "parameters": given,
    }
    if kind in ("notes", "everything"):
        tables |= _note_needs(ids, dates, demand, rng)
    if kind == "everything":
        given["Look-ahead days"] = 3
        tables |= _last_minute_changes(ids, dates, tables["vehicles"]["Vehicle"].tolist(), rng)
    if kind in ("second-week", "look-ahead"):
        given["Look-ahead days"] = 3
    if kind == "second-week":
        given["Security gap days"] = int(rng.integers(2, 6))
        given["Holding weight"] = float(rng.choice([0.0004, 0.0008]))
        tables["past_visits"] = _last_week(tables, rng)
    if kind in SERVICED:
        _service(kind, tables, usual, rng)
    if kind in ROUTED:
        _place(tables, demand, rng)
    return tables


def _place(tables, demand, rng):
    """A city for each thousand ATMs, up to ten, with its depot and its own fleet."""
    atms = tables["atms"]
    names = np.array([f"Depot {n + 1}" for n in range(int(np.clip(len(atms) // 1_000, 1, 10)))])
    centres = np.array([48.0, 2.0]) + np.arange(len(names))[:, None] * [0.3, 1.5]
    city = rng.integers(len(names), size=len(atms))
    places = centres[city] + rng.normal(0, [0.05, 0.075], (len(atms), 2))
    atms["Depot"], atms[["Latitude", "Longitude"]] = names[city], places.round(5)
    tables["depots"] = pd.DataFrame(
        {"Depot": names, "Latitude": centres[:, 0] + 0.03, "Longitude": centres[:, 1]}
    )
    tables["vehicles"] = _fleets(atms, names, demand, rng)
    tables["parameters"] |= {"Distance weight": 25, "Shift hours": 8, "Stop minutes": 15}


def _service(kind, tables, usual, rng):
    """The kinds "terms" and "depots" have some ATMs of each way of servicing."""
    atms, given, count = tables["atms"], tables["parameters"], len(usual)
    given["Return weight"] = 0.001
    swapped = {"swaps": 1, "recyclers": 0}.get(kind, 0.5)
    recycling = {"swaps": 0, "cassettes": 0, "recyclers": 0.6}.get(kind, 0.3)
    atms["Refill method"] = np.where(rng.random(count) < swapped, "swap", "add")
    recycles = rng.random(count) < recycling
    atms["Recycles"] = np.where(recycles, "yes", "no")
    demand = tables["demand"].iloc[:, 1:]
    paid_in = (usual * rng.uniform(0.3, 2, count) * recycles)[:, None]
    tables["demand"].iloc[:, 1:] -= (paid_in * rng.lognormal(0, 0.3, demand.shape)).round(-2)
    if kind in ("terms", "depots"):
        given["Emergency weight"] = 900
        atms["Visit weight"] = rng.choice([100, 150, 260, 350], count)
        atms["Holding weight"] = rng.choice([0.0002, 0.0004, 0.0006], count)
        atms["Service days"] = rng.choice(["Mon-Sun", "Mon-Sat", "Mon-Fri", "Mon, Wed, Fri"], count)
    if kind == "cassettes":
        given["Deposit unit"] = 5_000
        tables["denominations"] = pd.DataFrame({"Denomination": [200, 500], "Bundle": 100})
        tables["cassettes"] = pd.DataFrame({"Denomination": [200, 500], "Notes": [1_000, 1_200]})
    if kind == "depots":  # the last is a carrier
        names = [f"Depot {n + 1}" for n in range(int(np.clip(count // 1_000, 2, 10)))]
        atms["Depot"] = rng.choice(names, count)
        tables["vehicles"] = _fleets(atms, names[:-1], np.abs(demand.to_numpy()), rng)
        tables["depots"] = pd.DataFrame(
            {"Depot": names, "Carrier": [*["no"] * (len(names) - 1), "yes"]}
        )


def _last_week(tables, rng):
    """The fuller an ATM, the later its last refill. A vehicle or two went out on most days."""
    atms, vehicles = tables["atms"], tables["vehicles"]["Vehicle"].tolist()
    out = {ago: rng.choice(vehicles, rng.integers(1, 3), replace=False) for ago in (1, 2, 3, 5)}
    emptier = (1 - atms["Initial cash"] / atms["Capacity"]).rank(pct=True)
    days_ago = [list(out)[int(3.99 * share)] for share in emptier]
    return pd.DataFrame(
        {
            "Date": [MONDAY - timedelta(days=ago) for ago in days_ago],
            "Vehicle": [rng.choice(out[ago]) for ago in days_ago],
            "ATM": atms["ATM"],
        }
    )


def _fleets(atms, depots, demand, rng):
    fleets = [
        _fleet("plain", int(ours.sum()), demand[ours], rng).assign(Depot=depot)
        for depot in depots
        if (ours := atms["Depot"] == depot).any()
    ]
    vehicles = pd.concat(fleets, ignore_index=True)
    return vehicles.assign(Vehicle=vehicles["Depot"] + " " + vehicles["Vehicle"])


def _fleet(kind, atms, demand, rng):
    carry = {"tight-cash": 3e6, "small-vans": rng.choice([7e5, 1e6, 1.2e6])}.get(kind, 7e6)
    stops = 20
    count = max(2, math.ceil(atms / 32), math.ceil(1.5 * demand.mean(axis=1).sum() / carry))
    if kind == "long-gap":
        count += 2
    elif kind == "second-week":
        count = max(count, int(rng.integers(3, 5)))
    elif kind == "few-vans":
        count, stops, carry = int(rng.integers(2, 4)), math.ceil(atms / 2), atms * 150_000
    elif kind == "no-slack":
        stops = math.ceil(atms * rng.uniform(0.17, 0.24) / count)
        carry = round(demand.mean(axis=1).sum() * rng.uniform(0.75, 0.95) / count, -4)
    elif kind == "short-fleet":
        stops = max(1, round(atms * rng.uniform(0.06, 0.12) / count))
    own = np.arange(count) < math.ceil(0.6 * count)
    carries, costs = np.where(own | (kind == "no-slack"), carry, 0.7 * carry), np.where(own, 1, 1.8)
    if kind == "mixed-fleet":
        carries = (carries * rng.uniform(0.8, 1.2, count)).round(-5)
        costs = (costs * rng.uniform(0.9, 1.15, count)).round(2)
    return pd.DataFrame(
        {
            "Vehicle": [f"{'Van' if mine else 'Rented'} {n + 1}" for n, mine in enumerate(own)],
            "Capacity": carries,
            "Cost": costs,
            "Max visits weekday": stops,
            "Max visits weekend": round(1.5 * stops),
        }
    )


def _note_needs(ids, dates, demand, rng):
    shares = {100: 0.2, 500: 0.45, 2_000: 0.15}
    needs = [
        (ids[atm], dates[day], face, round(demand[atm, day] * share / 2_000) * 2_000)
        for atm, day in np.argwhere(rng.random(demand.shape) < 0.35)
        for face, share in shares.items()
    ]
    return {
        "denominations": pd.DataFrame(
            {"Denomination": list(shares), "Penalty": [0.01, 0.004, 0.001]}
        ),
        "denomination_needs": pd.DataFrame(
            needs, columns=["ATM", "Date", "Denomination", "Amount"]
        ),
    }


def _last_minute_changes(ids, dates, vehicles, rng):
    def pick(items):
        return items[rng.integers(len(items))]

    past = [(MONDAY - timedelta(days=pick([1, 2])), pick(vehicles), atm) for atm in ids[::3]]
    rules = [(atm, pick(dates[2:]), pick(["Visit", "No visit"])) for atm in ids[1::12]]
    return {
        "past_visits": pd.DataFrame(past, columns=["Date", "Vehicle", "ATM"]),
        "overrides": pd.DataFrame(rules, columns=["ATM", "Date", "Rule"]),
        "vehicle_days": pd.DataFrame({"Vehicle": vehicles[0], "Date": [dates[2]], "Max visits": 0}),
    }


def save_week(tables, path: Path):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(
                "ATMs" if name == "atms" else name.replace("_", " ").capitalize()
            )
            if isinstance(table, dict):
                rows = [("Parameter", "Value"), *table.items()]
            else:
                rows = [list(table.columns), *table.astype(object).to_numpy().tolist()]
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
