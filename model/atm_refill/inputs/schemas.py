"""The input sheets, as pandera schemas.

A column's metadata says how its cells are read and what to ask for when one is wrong. A check's
`error` says what is wrong; `{found}` is the cell as typed, and `{ATM}` and the like come from
its row.
"""

from collections.abc import Callable, Collection
from enum import Enum
from typing import Any

import pandas as pd
import pandera.pandas as pa

LARGEST_AMOUNT = 1e15
MOST_ATMS, MOST_VEHICLES, MOST_DAYS, MOST_LOOK_AHEAD = 50_000, 2_000, 31, 14


class Kind(Enum):
    TEXT = "text"
    AMOUNT = "an amount"
    NUMBER = "a number"
    DATE = "a date"
    ANY = "anything"

    @property
    def is_figure(self) -> bool:
        return self in (Kind.AMOUNT, Kind.NUMBER)


FLOWS = ("Demand", "Withdrawn", "Deposited", "Amount")  # columns whose figures add up


FILLED = pa.Check(lambda cells: cells.notna(), ignore_na=False, error="The cell is blank.")
NOT_NEGATIVE = pa.Check.ge(0, error="{found} is negative.")
NOT_HUGE = pa.Check.in_range(
    -LARGEST_AMOUNT, LARGEST_AMOUNT, False, False, error="{found} is too large."
)
A_CENT = pa.Check.ge(0.01, error="{found} is less than a cent.")
A_NOTE = pa.Check.in_range(1, 100_000, error="{found} is not a count from 1 to 100,000.")
WHOLE = pa.Check(lambda cells: cells % 1 == 0, error="{found} is not a whole number.")
IN_CENTS = pa.Check(
    lambda cells: ((cells * 100).round() - cells * 100).abs() < 1e-6,
    error="{found} is not a whole number of cents.",
)


def column(
    kind: Kind,
    ask: str,
    *checks: pa.Check,
    optional: bool = False,
    blanks: bool = False,
    signed: bool = False,
) -> pa.Column:
    ranges = [NOT_HUGE, *[NOT_NEGATIVE] * (not signed)] if kind.is_figure else []
    filled = [] if optional or blanks else [FILLED]
    return pa.Column(
        checks=[*filled, *ranges, *checks],
        nullable=True,
        required=not optional,
        metadata={"kind": kind, "ask": ask},
    )


def about(column: pa.Column) -> dict[str, Any]:
    return column.metadata or {}


def required(schema: pa.DataFrameSchema) -> list[str]:
    return [name for name, column in schema.columns.items() if column.required]


def across(at: str, holds: Callable[[pd.DataFrame], "pd.Series[bool]"], error: str) -> pa.Check:
    """A check on whole rows. Its message includes the remedy, and points at the column `at`."""
    return pa.Check(holds, title=at, error=error, ignore_na=False)


def once(*key: str, error: str) -> pa.Check:
    def is_first(frame: pd.DataFrame) -> "pd.Series[bool]":
        return ~frame.duplicated(list(key)) | frame[list(key)].isna().any(axis=1)

    return across(key[0], is_first, error)


def within_capacity(name: str) -> pa.Check:
    return across(
        name,
        lambda atms: ~(atms[name] > atms["Capacity"]),
        "{found} is more than the capacity of {ATM}, {Capacity}. Lower it, or raise the capacity.",
    )


def listed(name: str, known: Collection[object], sheet: str) -> pa.Check:
    """The check across sheets: what a row refers to is listed on `sheet`."""
    return across(
        name,
        lambda frame: frame[name].isin(known) | frame[name].isna(),
        not_listed(f"{{{name}}}", sheet, "{hint}"),
    )


def not_listed(name: str, sheet: str, hint: str) -> str:
    return f"{name} is not on the {sheet} sheet.{hint} Correct it here, or add it there."


def extended(schema: pa.DataFrameSchema, *checks: pa.Check, name: str = "") -> pa.DataFrameSchema:
    return pa.DataFrameSchema(schema.columns, [*schema.checks, *checks], name=name or schema.name)


def with_depot(schema: pa.DataFrameSchema, needed: bool) -> pa.DataFrameSchema:
    """Without a Depots sheet, a column called Depot is the planner's own."""
    depot = column(Kind.TEXT, "a depot from the Depots sheet", optional=not needed)
    return pa.DataFrameSchema(schema.columns | {"Depot": depot}, schema.checks, name=schema.name)


def with_cells(schema: pa.DataFrameSchema, *names: str) -> pa.DataFrameSchema:
    """With optional columns that are read cell by cell, elsewhere."""
    more = {name: column(Kind.ANY, "a value, or nothing", optional=True) for name in names}
    return pa.DataFrameSchema(schema.columns | more, schema.checks, name=schema.name)


ATM = column(Kind.TEXT, "the ATM's identifier")
VEHICLE = column(Kind.TEXT, "the vehicle's name")
DATE = column(Kind.DATE, "a date such as 2027-01-04")
EXPECTED = column(Kind.AMOUNT, "the cash expected at {ATM} on {Date}", signed=True)
WITHDRAWN = column(
    Kind.AMOUNT, "the cash withdrawn at {ATM} on {Date}, or nothing", blanks=True, signed=True
)
ATM_ONCE = once("ATM", error="{ATM} is listed twice. Remove or rename one of the two rows.")

# Parameters that an ATM may have a cell of its own for. `parameters` says how each is read.
BY_ATM = (
    "Minimum deposit",
    "Holding weight",
    "Visit weight",
    "Service level",
    "Refill method",
    "Recycles",
    "Return weight",
    "Delivery weight",
    "Service days",
    "Emergency weight",
    "Lead days",
)
# Where no depot can be routed, columns of these names are the planner's own.
PLACE, ROUTED_BY_ATM = ("Latitude", "Longitude"), ("Stop minutes",)
ROUTED_ATMS = (*PLACE, "Opens", "Closes", *ROUTED_BY_ATM)
ROUTED_VEHICLES = ("Shift start", "Shift hours")

ATMS = pa.DataFrameSchema(
    name="ATMs",
    columns={
        "ATM": ATM,
        "Initial cash": column(Kind.AMOUNT, "the cash in {ATM} at the start"),
        "Capacity": column(Kind.AMOUNT, "the most cash that {ATM} may hold"),
        "Minimum cash": column(Kind.AMOUNT, "the least cash that {ATM} may hold"),
        "Name": column(Kind.TEXT, "a name, or nothing", optional=True),
        "Closing minimum": column(
            Kind.AMOUNT, "the least cash in {ATM} on the last day, or nothing", optional=True
        ),
        **{name: column(Kind.ANY, "a value, or nothing", optional=True) for name in BY_ATM},
    },
    checks=[ATM_ONCE, *map(within_capacity, ("Minimum cash", "Closing minimum"))],
)

# The wide form of Demand and History: these keys, then a column of amounts for each date.
WIDE_DEMAND = pa.DataFrameSchema(name="Demand", columns={"ATM": ATM}, checks=[ATM_ONCE])
WIDE_HISTORY = pa.DataFrameSchema(
    name="History",
    columns={"ATM": ATM, "Figure": column(Kind.TEXT, '"Withdrawn" or "Deposited"', optional=True)},
)

DEMAND = pa.DataFrameSchema(
    name="Demand",
    columns={"ATM": ATM, "Date": DATE, "Demand": EXPECTED},
    checks=[once("ATM", "Date", error="{ATM} has two rows for {Date}. Keep one of them.")],
)

HISTORY = pa.DataFrameSchema(
    name="History",
    columns={
        "ATM": ATM,
        "Date": DATE,
        "Withdrawn": WITHDRAWN,
        "Deposited": column(
            Kind.AMOUNT, "the cash paid in at {ATM} on {Date}, or nothing", optional=True
        ),
    },
)

VEHICLES = pa.DataFrameSchema(
    name="Vehicles",
    columns={
        "Vehicle": VEHICLE,
        "Capacity": column(Kind.AMOUNT, "the most cash that {Vehicle} may carry in a day"),
        "Cost": column(Kind.NUMBER, "the relative cost of a day of {Vehicle}: 1 for an own van"),
        "Max visits weekday": column(
            Kind.NUMBER, "the most stops of {Vehicle} on a weekday", WHOLE
        ),
        "Max visits weekend": column(Kind.NUMBER, "the most stops of {Vehicle} at weekends", WHOLE),
    },
    checks=[once("Vehicle", error="{Vehicle} is listed twice. Give each vehicle its own name.")],
)

PARAMETERS = pa.DataFrameSchema(
    name="Parameters",
    columns={
        "Parameter": column(Kind.TEXT, "the parameter's name"),
        "Value": column(Kind.ANY, "a value for {Parameter}", blanks=True),
    },
)

VEHICLE_DAYS = pa.DataFrameSchema(
    name="Vehicle days",
    columns={
        "Vehicle": VEHICLE,
        "Date": DATE,
        "Max visits": column(Kind.NUMBER, "the most stops of {Vehicle} on {Date}, or 0", WHOLE),
    },
    checks=[once("Vehicle", "Date", error="{Vehicle} has two rows for {Date}. Keep one of them.")],
)

FACE = column(Kind.AMOUNT, "the note's face value", A_CENT, IN_CENTS)

DENOMINATIONS = pa.DataFrameSchema(
    name="Denominations",
    columns={
        "Denomination": FACE,
        "Penalty": column(
            Kind.NUMBER, "the cost of each currency unit of need that is not met", optional=True
        ),
        "Bundle": column(
            Kind.NUMBER, "the notes in one bundle, or nothing", WHOLE, A_NOTE, optional=True
        ),
    },
    checks=[once("Denomination", error="The {Denomination} note is listed twice. Keep one row.")],
)

DENOMINATION_NEEDS = pa.DataFrameSchema(
    name="Denomination needs",
    columns={
        "ATM": ATM,
        "Date": DATE,
        "Denomination": FACE,
        "Amount": column(Kind.AMOUNT, "the cash that {ATM} wants in these notes on {Date}"),
    },
    checks=[
        once(
            "ATM",
            "Date",
            "Denomination",
            error="{ATM} has two rows for {Denomination} notes on {Date}. Add them up in one row.",
        )
    ],
)

PAST_VISITS = pa.DataFrameSchema(
    name="Past visits", columns={"Date": DATE, "Vehicle": VEHICLE, "ATM": ATM}
)

OVERRIDES = pa.DataFrameSchema(
    name="Overrides",
    columns={
        "ATM": ATM,
        "Date": DATE,
        "Rule": column(Kind.TEXT, '"Visit" or "No visit"'),
        "Amount": column(
            Kind.AMOUNT, "the cash to deliver, or nothing", optional=True, signed=True
        ),
        "Vehicle": column(Kind.TEXT, "a vehicle's name, or nothing", optional=True),
    },
)

DEPOTS = pa.DataFrameSchema(
    name="Depots",
    columns={
        "Depot": column(Kind.TEXT, "the depot's name"),
        "Carrier": column(Kind.ANY, '"yes" or "no"', optional=True),
        **{name: column(Kind.ANY, "degrees, or nothing", optional=True) for name in PLACE},
    },
    checks=[once("Depot", error="{Depot} is listed twice. Remove or rename one of the two rows.")],
)

TRAVEL = pa.DataFrameSchema(
    name="Travel",
    columns={
        "From": column(Kind.TEXT, "an ATM or a depot"),
        "To": column(Kind.TEXT, "an ATM or a depot"),
        "Km": column(Kind.NUMBER, "the kilometres from {From} to {To}"),
        "Minutes": column(Kind.NUMBER, "the minutes from {From} to {To}"),
    },
)

CASSETTES = pa.DataFrameSchema(
    name="Cassettes",
    columns={
        "Denomination": FACE,
        "Notes": column(Kind.NUMBER, "the most notes that the cassette holds", WHOLE, A_NOTE),
        "ATM": column(Kind.TEXT, "an ATM, or nothing for all that have no rows", optional=True),
        "Share": column(Kind.NUMBER, "this note's share of a load, or nothing", optional=True),
    },
)

PLACED_ORDERS = pa.DataFrameSchema(
    name="Placed orders",
    columns={
        "Date": DATE,
        "ATM": ATM,
        "Amount": column(Kind.AMOUNT, "the cash ordered for {ATM} on {Date}", signed=True),
        "Vehicle": column(Kind.TEXT, "a vehicle's name, or nothing", optional=True),
    },
    checks=[once("ATM", "Date", error="{ATM} has two orders for {Date}. Add them up in one row.")],
)

BALANCES = pa.DataFrameSchema(
    name="Balances",
    columns={
        "ATM": ATM,
        "Date": DATE,
        "Cash": column(Kind.AMOUNT, "the cash in {ATM} on the morning of {Date}", optional=True),
        "Closing cash": column(
            Kind.AMOUNT, "the cash in {ATM} at the end of {Date}", optional=True
        ),
    },
)

EVENTS = pa.DataFrameSchema(
    name="Events",
    columns={
        "Date": DATE,
        "Uplift": column(
            Kind.NUMBER,
            "how much more is withdrawn, such as 30%; or -100% if the ATM is shut",
            pa.Check.in_range(-1, 9, error="{found} is not a share from -100% to 900%."),
            signed=True,
        ),
        "Until": column(Kind.DATE, "the event's last date, or nothing", optional=True),
        "ATM": column(Kind.TEXT, "an ATM, or nothing for all", optional=True),
        "Event": column(Kind.TEXT, "a name, or nothing", optional=True),
    },
    checks=[
        across(
            "Until",
            lambda events: ~(pd.to_datetime(events["Until"]) < pd.to_datetime(events["Date"])),
            "{Until} is before {Date}. Correct one of the two.",
        )
    ],
)

PLAN = pa.DataFrameSchema(
    name="Plan",
    columns={
        "Date": DATE,
        "Vehicle": VEHICLE,
        "ATM": ATM,
        "Amount": column(Kind.AMOUNT, "the cash delivered to {ATM} on {Date}", signed=True),
    },
)

ROUTED_PLAN = with_cells(PLAN, "Arrival").add_columns(
    {"Stop": column(Kind.NUMBER, "the stop's place on its route, or nothing", optional=True)}
)

# These may name ATMs that have closed and vehicles that were sold, so their readers check names.
ABOUT_OTHER_DAYS = (
    "History",
    "Past visits",
    "Vehicle days",
    "Overrides",
    "Denomination needs",
    "Placed orders",
    "Balances",
)

REQUIRED_SHEETS = [ATMS, DEMAND, VEHICLES, PARAMETERS]
OPTIONAL_SHEETS = [VEHICLE_DAYS, DENOMINATIONS, DENOMINATION_NEEDS, PAST_VISITS, OVERRIDES, HISTORY]
# An older workbook may have a sheet of the planner's own under one of these names.
LATER_SHEETS = [DEPOTS, TRAVEL, CASSETTES, PLACED_ORDERS, BALANCES, EVENTS]
OPTIONAL_SHEETS += LATER_SHEETS
INPUT_SHEETS = [str(schema.name) for schema in REQUIRED_SHEETS + OPTIONAL_SHEETS]
