"""Small worked examples, of ways to fill ATMs and of routes. Each sheet is a header and rows."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field

from atm_refill.inputs.grid import name_key
from atm_refill.problems import refusal, say_list
from atm_refill_addin.excel import example_week as town

Rows = Sequence[Sequence[object]]
ATM_COLUMNS = ["ATM", "Name", "Initial cash", "Capacity", "Minimum cash"]
VEHICLE_COLUMNS = ["Vehicle", "Capacity", "Cost", "Max visits weekday", "Max visits weekend"]


@dataclass(frozen=True)
class Example:
    steps: list[str]
    sheets: dict[str, Rows]
    parameters: dict[str, object] = field(default_factory=dict)  # in place of the template's


def _town(
    columns: dict[str, Sequence[object]], paid_in: Sequence[int] = (), count: int = 8
) -> dict[str, Rows]:
    """Some ATMs, with further `columns`. The first take these deposits on each working day."""
    atms, deposits = town.example_atms()[:count], [*paid_in, *[0] * count]
    rows = [(a.id, a.name, a.initial, a.capacity, a.minimum) for a in atms]
    demand = [
        (atm.id, *(out - taken * (day < 6) for day, out in enumerate(atm.demand)))
        for atm, taken in zip(atms, deposits, strict=False)
    ]
    more = [[each[at] for each in columns.values()] for at in range(len(atms))]
    return {
        "ATMs": [[*ATM_COLUMNS, *columns], *([*a, *b] for a, b in zip(rows, more, strict=True))],
        "Demand": [["ATM", *town.days(0, 7)], *demand],
    }


def _own_vans() -> Example:
    vans: Rows = [VEHICLE_COLUMNS, ("Van 1", 3_000_000, 1.0, 8, 8), ("Van 2", 3_000_000, 1.0, 8, 8)]
    steps = [
        "Two vans of our own add cash to eight ATMs. This is all that a plan needs.",
        "1.  Look at ATMs, Demand and Vehicles, then press Optimize week.",
        "2.  On Plan, see how the visits bunch: a van's day costs 3,000.",
        "3.  On Parameters, lower the Vehicle weight to 300, and plan again. The vans "
        "go out more often, and less cash lies idle.",
    ]
    return Example(steps, _town({}) | {"Vehicles": vans})


def _carrier() -> Example:
    days = [None, None, "Mon, Thu", None, "Tue, Fri", None, None, "Mon, Wed, Fri"]
    fees = [None, None, 420, None, 420, None, None, None]
    steps = [
        "A carrier swaps the cassettes of eight ATMs, on fixed days and for a fee. What was left "
        "in an ATM goes back to the vault.",
        "1.  Depots names the carrier, so there are no vehicles. Parameters has its terms, and "
        "ATMs those that differ for one ATM.",
        "2.  Denominations and Cassettes say how a load is packed. Press Optimize week.",
        "3.  Cash order says what to draw from the vault, and what to expect back. Export orders "
        "writes the file for the carrier.",
    ]
    sheets: dict[str, Rows] = {
        "Depots": [["Depot", "Carrier"], ("Cash carrier", "yes")],
        "Denominations": [["Denomination", "Bundle"], (100, 100), (500, 100)],
        "Cassettes": [
            ["ATM", "Denomination", "Notes", "Share"],
            (None, 100, 2_000, 0.2),
            (None, 500, 2_000, 0.8),
        ],
    }
    terms = {"Refill method": "swap", "Service days": "Mon-Fri", "Visit weight": 300}
    terms |= {
        "Emergency weight": 900,
        "Return weight": 0.001,
        "Security gap days": 0,
        "Vehicle weight": 0,
    }
    return Example(steps, _town({"Service days": days, "Visit weight": fees}) | sheets, terms)


def _recyclers() -> Example:
    steps = [
        "Three of these eight ATMs pay deposits out again. Two take in more than they pay out, so "
        "they fill up, and the van must fetch cash from them.",
        "1.  ATMs says yes under Recycles. Their Demand is withdrawals less deposits, and may be "
        "negative.",
        "2.  Press Optimize week. On Plan, a negative Amount is a pick-up.",
        "3.  On Fleet, cash that comes back counts against the van's insured limit too.",
    ]
    sheets = _town({"Recycles": ["yes"] * 3 + [None] * 5}, paid_in=[260_000, 210_000, 60_000])
    return Example(
        steps, sheets | {"Vehicles": _own_vans().sheets["Vehicles"]}, {"Return weight": 0.001}
    )


def _routes() -> Example:
    steps = [
        "Three vans serve 30 ATMs in a made-up town on two days a week, each within its shift.",
        "1.  Depots and ATMs give each place a Latitude and a Longitude, and some ATMs have "
        "opening hours. Parameters has the shift, the speed and the cost of a kilometre.",
        "2.  Press Optimize week. Map draws the routes, and Crews lists each van's stops in order.",
        "3.  On Plan, move a stop's row or change the numbers under Stop. Check plan then drives "
        "the route your way, and says what it costs.",
    ]
    count, north, east = 30, 52.2, -1.2
    chance = random.Random(4)  # which gives the same town everywhere
    places = [(chance.random() - 0.5, chance.random() - 0.5) for _ in range(count)]
    hours = [("09:00", "12:00"), ("12:00", "17:00"), *[(None, None)] * 8] * 3
    columns: dict[str, Sequence[object]] = {
        "Latitude": [round(north + 0.16 * up, 4) for up, _ in places],
        "Longitude": [round(east + 0.26 * right, 4) for _, right in places],
        "Opens": [opens for opens, _ in hours],
        "Closes": [closes for _, closes in hours],
    }
    vans = [(f"Van {number}", 5_000_000, 1.0, 20, 20) for number in (1, 2, 3)]
    sheets: dict[str, Rows] = {
        "Vehicles": [VEHICLE_COLUMNS, *vans],
        "Depots": [["Depot", "Latitude", "Longitude"], ("Vault", north - 0.02, east + 0.02)],
    }
    terms = {"Distance weight": 25, "Speed": 30, "Road factor": 1.3, "Stop minutes": 15}
    driving = terms | {"Shift start": "08:00", "Shift hours": 5.5}
    driving |= {"Service days": "Tue, Fri", "Capacity check": "after refill"}
    return Example(steps, _town(columns, count=count) | sheets, driving)


EXAMPLES = {"own-vans": _own_vans, "carrier": _carrier, "recyclers": _recyclers, "routes": _routes}
ALSO_CALLED = {"vans": "own-vans", "swaps": "carrier", "swap": "carrier", "recycler": "recyclers"}


def example(name: str) -> Example:
    known = {name_key(each): each for each in EXAMPLES} | ALSO_CALLED
    if name_key(name) not in known:
        raise refusal(f'"{name}" is not an example. The examples are {say_list(EXAMPLES)}.')
    return EXAMPLES[known[name_key(name)]]()
