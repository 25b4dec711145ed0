"""The Parameters sheet: each name, how its value is read, and what to ask for."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

from atm_refill.inputs import schemas
from atm_refill.inputs.cells import Unreadable, read_number
from atm_refill.inputs.clock import read_hours, read_time
from atm_refill.inputs.date_text import weekday_of
from atm_refill.inputs.grid import as_text, is_blank, name_key, nearest
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.schemas import LARGEST_AMOUNT, MOST_LOOK_AHEAD, Kind
from atm_refill.week import Parameters

Read = Callable[[Any, str | None], Any]  # from the cell and the sheet's decimal mark


def _number(allowed: Callable[[float], bool] = lambda _: True, whole: bool = False) -> Read:
    def read(cell: object, mark: str | None) -> float:
        number = read_number(cell, Kind.NUMBER, mark)
        if not (0 <= number < LARGEST_AMOUNT and allowed(number)) or (whole and number % 1):
            raise Unreadable(f"{as_text(cell)} is not allowed here.")
        return int(number) if whole else number

    return read


def _choice(choices: dict[str, Any]) -> Read:
    def read(cell: object, _: str | None) -> Any:
        for name, value in choices.items():
            if name_key(cell) == name_key(name):
                return value
        raise Unreadable(f'"{as_text(cell)}" is not one of the choices.')

    return read


read_yes_or_no = _choice(
    dict.fromkeys(["yes", "y", "true", "1", "x"], True)
    | dict.fromkeys(["no", "n", "false", "0"], False)
)
_METHODS = dict.fromkeys(["add", "add cash", "top-up"], False)
_METHODS |= dict.fromkeys(["swap", "cassette swap", "exchange"], True)
HOLIDAYS = 7  # stands after Sunday in a set of service days
_DAY_WORDS = {"weekdays": range(5), "weekends": (5, 6), "weekend": (5, 6), "none": ()}
_MORE_DAY_WORDS = dict.fromkeys(["daily", "everyday", "all"], range(8))
_MORE_DAY_WORDS |= dict.fromkeys(["holidays", "holiday"], range(HOLIDAYS, 8))


def _days(words: Mapping[str, Iterable[int]]) -> Read:
    """Weekdays, ranges of them such as Mon-Fri, and these further `words`."""

    def read(cell: object, _: str | None) -> frozenset[int]:
        text = re.sub(r"\.?\s*(?:[-–—]|\bto\b)\s*", "-", as_text(cell).lower())
        parts = re.findall(r"[\w-]+", re.sub(r"\b(and|public)\b|(?<=every) ", "", text))
        days: set[int] = set()
        for part in parts or [""]:
            ends = [day for word in part.split("-") if (day := weekday_of(word)) is not None]
            if part in words:
                days.update(words[part])
            elif len(ends) <= part.count("-"):
                raise Unreadable(f'"{as_text(cell)}" is not a list of weekdays.')
            elif len(ends) == 2:
                days.update((ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1))
            else:
                days.update(ends)
        return frozenset(days)

    return read


def _or_none(read: Read) -> Read:
    return lambda cell, mark: None if name_key(cell) == "none" else read(cell, mark)


@dataclass(frozen=True)
class Setting:
    field: str
    read: Read
    ask: str
    required: bool = False
    default: Any = None  # of a parameter that may differ by ATM or vehicle


SETTINGS = {
    "Minimum deposit": Setting("min_deposit", _number(), "the smallest refill", True),
    "Deposit unit": Setting(
        "unit", _number(lambda unit: unit >= 0.01), "the step between refills, above 0", True
    ),
    "Security gap days": Setting(
        "security_gap", _number(whole=True), "a whole number of days; 0 for no gap", True
    ),
    "Vehicle weight": Setting("vehicle_weight", _number(), "the cost of an own van's day", True),
    "Holding weight": Setting(
        "holding_weight", _number(), "the cost of holding 1 of cash for a day", True
    ),
    "Visit weight": Setting("visit_weight", _number(), "the cost of one stop", True),
    "Weekend days": Setting("weekend", _days(_DAY_WORDS), 'days such as "Sat, Sun", or "none"'),
    "Capacity check": Setting(
        "after_refill",
        _choice({"end of day": False, "after refill": True}),
        '"end of day" or "after refill"',
    ),
    "Target gap": Setting("target_gap", _number(lambda gap: gap < 1), "a share such as 0.1%"),
    "Time limit": Setting("time_limit", _number(lambda limit: limit > 0), "seconds, above 0"),
    "Solver": Setting("solver", _choice({"cbc": "cbc", "highs": "highs"}), '"cbc" or "highs"'),
    "Look-ahead days": Setting(
        "look_ahead",
        _number(lambda days: days <= MOST_LOOK_AHEAD, whole=True),
        f"a whole number of days; the limit is {MOST_LOOK_AHEAD}",
    ),
    "Holidays": Setting(
        "holidays", _or_none(lambda cell, _: as_text(cell).upper()), "a country code such as GB"
    ),
    "Service level": Setting(
        "service_level",
        _or_none(_number(lambda level: 0.5 <= level < 1)),
        "a chance from 50% to just under 100%, such as 99.8%",
    ),
    "Refill method": Setting("swaps", _choice(_METHODS), '"add" or "swap"', default=False),
    "Recycles": Setting("recycles", read_yes_or_no, '"yes" or "no"', default=False),
    "Return weight": Setting(
        "return_weight", _number(), "the cost of bringing 1 of cash back", default=0.0
    ),
    "Delivery weight": Setting(
        "delivery_weight", _number(), "the cost of delivering 1 of cash", default=0.0
    ),
    "Service days": Setting(
        "service_days",
        _days({**_DAY_WORDS, **_MORE_DAY_WORDS}),
        'days such as "Mon-Fri" or "Mon, Wed, Fri, holidays"',
        default=frozenset(range(8)),
    ),
    "Emergency weight": Setting(
        "emergency_weight", _or_none(_number()), 'the cost of a visit on another day, or "none"'
    ),
    "Lead days": Setting(
        "lead_days",
        _number(lambda days: days <= MOST_LOOK_AHEAD, whole=True),
        f"a whole number of days; the limit is {MOST_LOOK_AHEAD}",
        default=0,
    ),
    "Distance weight": Setting("distance_weight", _number(), "the cost of a kilometre"),
    "Speed": Setting("speed", _number(lambda speed: speed > 0), "km/h, above 0"),
    "Road factor": Setting(
        "road_factor",
        _number(lambda factor: factor > 0),
        "how many times longer roads are than straight lines, such as 1.3",
    ),
    "Stop minutes": Setting("stop_minutes", _number(), "the minutes of one stop", default=15.0),
    "Shift start": Setting(
        "shift_start", lambda cell, _: read_time(cell), "a time such as 08:00", default=480.0
    ),
    "Shift hours": Setting(
        "shift_hours",
        lambda cell, mark: inf if name_key(cell) == "none" else read_hours(cell, mark),
        'hours above 0, such as 8.5, or "none"',
        default=inf,
    ),
}


@dataclass(frozen=True)
class ParameterSheet:
    sheet: str
    values: dict[str, Any]  # by field, for those that could be read
    cells: dict[str, str]  # by field

    def complete(self) -> Parameters | None:
        if any(each.required and each.field not in self.values for each in SETTINGS.values()):
            return None
        names = Parameters.__dataclass_fields__
        return Parameters(**{name: value for name, value in self.values.items() if name in names})


def read_parameters(reader: Reader) -> ParameterSheet:
    table = reader.table(schemas.PARAMETERS, is_known=_is_meant)
    if table is None:
        return ParameterSheet("Parameters", {}, {})
    found = ParameterSheet(table.sheet, {}, {})
    known = {name_key(name): name for name in SETTINGS}
    mark = reader.decimal_mark(table.sheet, [table.frame["Value"].tolist()])
    for row, typed, value in table.everything.dropna(subset="Parameter").itertuples():
        name = known.get(name_key(typed))
        if name is None:
            _report_unknown(reader, table.sheet, table.layout.cell(row, "Parameter"), typed)
            continue
        setting, cell = SETTINGS[name], table.layout.cell(row, "Value")
        if setting.field in found.cells:
            reader.report(table.sheet, cell, f"{name} is given twice. Keep one of the two rows.")
            continue
        found.cells[setting.field] = cell
        try:
            if value is not None:
                found.values[setting.field] = setting.read(value, mark)
            elif setting.required and row in table.frame.index:
                raise Unreadable("The cell is blank.")
        except Unreadable as fault:
            reader.report(table.sheet, cell, f"{fault} For {name}, enter {setting.ask}.")
    for name, setting in SETTINGS.items():
        if setting.required and setting.field not in found.cells:
            message = f'There is no row "{name}". Add one, with {setting.ask}.'
            reader.report(table.sheet, table.layout.heading("Parameter"), message)
    _report_strays(reader, table.layout, found)
    return found


def _is_meant(typed: str) -> bool:
    return nearest(typed, SETTINGS, 0.75) is not None


def _report_strays(reader: Reader, layout: Layout, found: ParameterSheet) -> None:
    """A parameter with a value beside it, outside the table's two columns."""
    absent = {name_key(n): n for n, each in SETTINGS.items() if each.field not in found.values}
    for row, cells in enumerate(layout.grid.rows):
        for column in layout.spare_columns:
            name = absent.get(name_key(cells[column]))
            if name and not all(map(is_blank, cells[column + 1 : column + 3])):
                message = f"{name} stands outside the table, and is not read. Give it a row there."
                reader.report(found.sheet, layout.grid.cell(row, column), message, "warning")


def _report_unknown(reader: Reader, sheet: str, cell: str, typed: str) -> None:
    """A near miss stops the run, since the planner believes that the value is in force."""
    like = nearest(typed, SETTINGS, cutoff=0)
    message = f'"{typed}" is not a parameter. The nearest is "{like}". Correct or remove the row.'
    reader.report(sheet, cell, message, "error" if _is_meant(typed) else "warning")
