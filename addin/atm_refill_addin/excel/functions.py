"""The worksheet functions' door. Each takes ranges with their header rows, and spills a table."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from hashlib import sha256
from inspect import Parameter, Signature, signature
from itertools import chain, repeat
from typing import Any

import pandas as pd
from xlwings.conversion import Accessor, ValueAccessor

from atm_refill.exports.choices import Choices
from atm_refill.exports.importing import import_sources
from atm_refill.exports.sources import source_of
from atm_refill.hand_plan import check_sheets
from atm_refill.inputs.addresses import Area
from atm_refill.inputs.grid import GivenSheets, Grid, as_text, name_key
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.schemas import OPTIONAL_SHEETS, PLAN
from atm_refill.options import Options
from atm_refill.planning import plan_sheets, validate_sheets
from atm_refill.problems import refusal, say_list
from atm_refill.result import Result
from atm_refill.tables import problem_table
from atm_refill_addin.excel.guarded import xw
from atm_refill_addin.excel.live_cells import merged_areas, with_newer_errors
from atm_refill_addin.failures import explain
from atm_refill_addin.sheets.inventory import inventory_table
from atm_refill_addin.sheets.looks import rows_of
from atm_refill_addin.sheets.summary import key_figures, shortfall_lines

MOST_CACHED = 8
ARGUMENTS = {
    "atms": "The ATMs table, with its header row.",
    "demand": "The Demand table, with its header row.",
    "vehicles": "The Vehicles table, with its header row. Empty if carriers do all the work.",
    "parameters": "The Parameters table, with its header row.",
    "plan": "A table with Date, Vehicle, ATM and Amount.",
    "tables": "Optional: a sheet's name in quotes and then its table, as often as you like.",
    "history": "The History table, with its header row.",
    "days": "Optional: how many days to forecast. 7 if left out.",
    "holidays": "Optional: a country code such as GB.",
    "export": "A bank's export of withdrawals, under its own headings.",
    "choices": "Optional: two columns, with rows such as column and Withdrawn=Total.",
}
REQUIRED = ("atms", "demand", "vehicles", "parameters")
# Optional tables that come without a name are these, in this order.
IN_ORDER = (
    "Vehicle days",
    "Denominations",
    "Denomination needs",
    "Past visits",
    "Overrides",
    "History",
)
NOT_TABLES = ("days", "holidays")

Rows = list[list[Any]]
FUNCTIONS: list[Callable[..., Rows]] = []
_results: OrderedDict[bytes, Result] = OrderedDict()


class GridAccessor(Accessor):  # type: ignore[misc]
    """Reads a range with its place, so that messages name the true cell. An array starts at A1."""

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Any:
        def to_grid(context: Any) -> None:
            cells = context.range
            values = with_newer_errors(context.value)
            top, left = (0, 0) if cells is None else (cells.row - 1, cells.column - 1)
            rows = {n: row for n, row in enumerate(values, top + 1) if row.count(None) < len(row)}
            area = Area(top, left, top + len(values) - 1, left + len(values[0]) - 1)
            context.value = Grid(
                "" if cells is None else cells.sheet.name,
                list(rows.values()),
                list(rows),
                range(left, area.right + 1),
                merged=[] if cells is None else merged_areas(cells.sheet, area),
            )

        return ValueAccessor.reader(options).append_stage(to_grid)


def worksheet_function(
    function: Callable[[dict[str, Any]], Rows], arguments: Signature
) -> Callable[..., Rows]:
    """Exposes a function to Excel. Whatever goes wrong becomes one readable line in the cell."""

    def guarded(*values: Any) -> Rows:
        try:
            given = arguments.bind(*values)
            given.apply_defaults()
            return [[_for_a_cell(value) for value in row] for row in function(given.arguments)]
        except Exception as error:
            return [[_for_a_cell(f"ATM refill: {explain(error)}")]]

    vars(guarded)["__signature__"] = arguments
    guarded.__name__, guarded.__doc__, guarded.__annotations__ = (
        function.__name__,
        function.__doc__,
        {},
    )
    for name in arguments.parameters:
        table = (
            {} if name in NOT_TABLES else {"convert": GridAccessor, "ndim": 2, "err_to_str": True}
        )
        xw.arg(name, doc=ARGUMENTS[name], **table)(guarded)
    # Last, because xw.arg resets this option.
    exposed = xw.func(category="ATM refill")(guarded)
    FUNCTIONS.append(exposed)
    return exposed


def _for_a_cell(value: Any) -> Any:
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, str):
        return value[:255]  # longer text in an array comes back from VBA as #VALUE!
    return "" if value is None else value


def _sheets(arguments: dict[str, Any]) -> GivenSheets:
    grids = {
        "ATMs" if name == "atms" else name.capitalize(): grid
        for name, grid in arguments.items()
        if isinstance(grid, Grid)
    }
    grids |= _optional_tables(arguments.get("tables", ()))
    return GivenSheets(
        {name: replace(grid, sheet=grid.sheet or name) for name, grid in grids.items()}
    )


def _optional_tables(given: Sequence[Grid | None]) -> dict[str, Grid]:
    known = {name_key(schema.name): str(schema.name) for schema in (*OPTIONAL_SHEETS, PLAN)}
    grids, rest, unnamed = {}, iter(given), iter(IN_ORDER)
    for grid in rest:
        cells = [cell for row in grid.rows[:2] for cell in row] if grid else []
        if len(cells) == 1 and isinstance(cells[0], str) and cells[0]:
            name, grid, unnamed = known.get(name_key(cells[0])), next(rest, None), iter(())
            if name is None or grid is None or name in grids:
                names = say_list(known.values(), most=20)
                raise refusal(
                    f'"{cells[0]}" is out of place. Give one of {names}, once, then its table.'
                )
        elif (name := next(unnamed, None)) is None and grid:
            raise refusal('A table has no name. Put its sheet\'s before it, as in "Depots".')
        if name and grid:
            grids[name] = grid
    return grids


def _solved(tables: dict[str, Any]) -> Result:
    """Formulas on the same data share one solve."""
    sheets = _sheets(tables)
    key = sha256(
        repr([(name, sheets.grid(name)) for name in sorted(sheets.names)]).encode()
    ).digest()
    if key not in _results:
        _results[key] = plan_sheets(sheets, Options())
        if len(_results) > MOST_CACHED:
            _results.popitem(last=False)
    _results.move_to_end(key)
    return _results[key]


def _spilled(frame: pd.DataFrame, last_word: str = "") -> Rows:
    footer = [[last_word, *[""] * (len(frame.columns) - 1)]] if last_word else []
    return [list(frame.columns), *rows_of(frame), *footer]


def _shortfall(result: Result) -> str:
    """No table of a plan that runs short may look as if all were well."""
    return result.verdict if result.causes else ""


def on_the_week(function: Callable[[dict[str, Any]], Rows], *more: str) -> Callable[..., Rows]:
    """Gives a function the week's tables as arguments, with `more` after the first four."""
    required = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in (*REQUIRED, *more)]
    optional = Parameter("tables", Parameter.VAR_POSITIONAL)
    return worksheet_function(function, Signature([*required, optional]))


@on_the_week
def ATM_PLAN(tables: dict[str, Any]) -> Rows:
    """Which vehicle refills which ATM on which day, with how much."""
    result = _solved(tables)
    return _spilled(result.plan, _shortfall(result))


@on_the_week
def ATM_INVENTORY(tables: dict[str, Any]) -> Rows:
    """Each ATM's closing cash on each day of the plan."""
    result = _solved(tables)
    return _spilled(inventory_table(result), _shortfall(result))


@on_the_week
def ATM_FLEET(tables: dict[str, Any]) -> Rows:
    """The visits and the cash of each vehicle on each day of the plan."""
    result = _solved(tables)
    return _spilled(result.fleet, _shortfall(result))


@on_the_week
def ATM_CASH_ORDER(tables: dict[str, Any]) -> Rows:
    """The cash to draw for each date, depot and denomination, and the cash expected back."""
    result = _solved(tables)
    return _spilled(result.cash_order, _shortfall(result))


@on_the_week
def ATM_ORDERS(tables: dict[str, Any]) -> Rows:
    """Each visit as an order for a carrier or the vault."""
    result = _solved(tables)
    return _spilled(result.orders, _shortfall(result))


@on_the_week
def ATM_SUMMARY(tables: dict[str, Any]) -> Rows:
    """The plan's verdict, cost and proven gap."""
    result = _solved(tables)
    return [
        ["Verdict", result.verdict],
        *([label, value] for label, value, _ in key_figures(result)),
        *([f"Cost: {term}".capitalize(), cost] for term, cost in rows_of(result.costs)),
        *(["Shortfall", line] for line in shortfall_lines(result)),
        *(["Warning", each.message] for each in result.warnings),
        *(["Read", line] for line in result.read.lines),
    ]


@on_the_week
def ATM_TODAY(tables: dict[str, Any]) -> Rows:
    """What to order this morning, from the tables Balances, History and the earlier Plan."""
    from atm_refill.morning.in_memory import plan_today  # slow to import

    briefing = plan_today(_sheets(tables), None, Options())
    said = [f"{briefing.result.verdict}.", *briefing.lines, *map(str, briefing.result.warnings)]
    width = len(briefing.to_order.columns)
    return [*_spilled(briefing.to_order), *([line, *[""] * (width - 1)] for line in said)]


@on_the_week
def ATM_VALIDATE(tables: dict[str, Any]) -> Rows:
    """Every problem in the input, with its cell. Does not plan."""
    problems = validate_sheets(_sheets(tables))
    return _spilled(problem_table(problems), "" if problems else "No problems")


def _with_a_plan(function: Callable[[dict[str, Any]], Rows]) -> Callable[..., Rows]:
    return on_the_week(function, "plan")


@_with_a_plan
def ATM_CHECK(tables: dict[str, Any]) -> Rows:
    """The cost of a plan that you made or edited, and each rule that it breaks."""
    checked = check_sheets(_sheets(tables))
    return [["Cost", checked.objective, "", checked.verdict], *_spilled(checked.broken)]


def _on_history(function: Callable[[dict[str, Any]], Rows]) -> Callable[..., Rows]:
    return worksheet_function(function, signature(lambda history, days=None, holidays=None: None))


@_on_history
def ATM_FORECAST(tables: dict[str, Any]) -> Rows:
    """Demand for the days after the history ends, laid out like the Demand sheet."""
    from atm_refill.history.forecasting import forecast_sheets  # slow to import

    reader = Reader(_sheets(tables))
    return _spilled(forecast_sheets(reader, tables["days"], country=tables["holidays"]).wide)


def _on_an_export(function: Callable[[dict[str, Any]], Rows]) -> Callable[..., Rows]:
    return worksheet_function(function, signature(lambda export, choices=None: None))


@_on_an_export
def ATM_IMPORT(tables: dict[str, Any]) -> Rows:
    """A bank's export as a History table: one row for each ATM and day."""
    sheets = _sheets(tables)
    rows = sheets.grid("Choices").rows if "Choices" in sheets.names else []
    given = Choices.of((as_text(row[0]), as_text(row[-1])) for row in rows)
    imported = import_sources([source_of(sheets.grid("Export"))], "history", given)
    spilled = _spilled(imported.table)
    # Beside the table, where a formula that takes it for History sees only a column of notes.
    notes = [" ".join(imported.lines), *(each.message for each in imported.problems)]
    spilled += [[None] * len(spilled[0])] * (1 + len(notes) - len(spilled))
    return [
        [*row, note]
        for row, note in zip(spilled, chain(["Notes"], notes, repeat(None)), strict=False)
    ]
