"""Write a morning's round into the input sheets: cash, past visits, placed orders and demand."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Floats
from atm_refill.inputs import schemas
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.reader import Table
from atm_refill.morning.balances import DAY
from atm_refill.morning.round import DaysAhead, Round
from atm_refill.morning.visits import Visit, visit_table, visits_in
from atm_refill.problems import Problem, refusal
from atm_refill.progress import Listener, Progress
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Changes, output_name
from atm_refill_addin.sheets.forecast import forecast_report
from atm_refill_addin.sheets.refill_table import TableEdits, table_edits
from atm_refill_addin.sheets.report import holds_a_plan

REPLACED = "Replaced on"
_LAST_PLAN = pa.DataFrameSchema(
    {
        name: schemas.column(schemas.about(column)["kind"], name, blanks=True, signed=True)
        for name, column in schemas.PLAN.columns.items()
    }
    | {REPLACED: schemas.DATE}
)


@dataclass(frozen=True)
class MovedOn:
    changes: Changes
    problems: list[Problem]
    compared: list[Visit]  # the last plan, from today on
    ahead: DaysAhead


def move_on(book: Book, morning: Round, progress: Listener) -> MovedOn:
    """On a second run that morning the plan has moved on already, and is only compared with."""
    today, changes, name = morning.today, Changes(), output_name(book, "Last plan")
    last = morning.read_aside(name, _LAST_PLAN) if name in book.ours else None
    after_a_round = last is not None and morning.start in last.frame[REPLACED].tolist()
    earlier, compared = [], visits_in(last, morning.atms)
    if not (after_a_round and morning.start == today):
        if holds_a_plan(book) and (plan := output_name(book, "Plan")) in book.ours:
            earlier = visits_in(morning.read_aside(plan, schemas.PLAN), morning.atms)
        compared = [visit for visit in earlier if visit.day >= today]
        kept = visit_table(compared, morning.atms.ids).reindex(range(max(1, len(compared))))
        dated = dict.fromkeys(["Date", REPLACED], looks.DAY)
        changes.sheets.append(looks.table_sheet(name, kept.assign(**{REPLACED: today}), dated))

    made, ordered = morning.carry_on(earlier)
    _set_initial_cash(morning, morning.cash(earlier, after_a_round), changes)
    if made:  # or else the old ones stay, so that a second run finds nothing to do
        oldest = today - DAY * morning.network.parameters.values["security_gap"]
        _update(book, morning, schemas.PAST_VISITS, morning.past_visits, made, oldest, changes)
    _update(book, morning, schemas.PLACED_ORDERS, morning.orders, ordered, today, changes)

    progress(Progress("Learning from History"))
    ahead = morning.days_ahead()
    demand, notes = forecast_report(book, morning.reader, ahead.forecast, overwrite=False)
    ours = [output_name(book, "Forecast")] * (ahead.history is not None)
    changes.sheets += [sheet for sheet in demand.sheets if not sheet.ours or sheet.name in ours]
    changes.cells |= demand.cells
    return MovedOn(changes, morning.reader.problems + notes, compared, ahead)


def _set_initial_cash(morning: Round, cash: Floats, changes: Changes) -> None:
    atms = morning.network.atms
    assert atms
    edits = TableEdits(atms.layout)
    for line, before, now in zip(
        edits.lines, atms.everything["Initial cash"], cash.tolist(), strict=True
    ):
        if now != before:
            edits.put(line, "Initial cash", now)
    changes.cells[atms.sheet] = edits.cells


def _update(
    book: Book,
    morning: Round,
    schema: pa.DataFrameSchema,
    table: Table | None,
    visits: list[Visit],
    oldest: date,
    changes: Changes,
) -> None:
    """Rows from before `oldest` make way, unless the planner keeps notes beside them."""
    name, new = str(schema.name), visit_table(visits, morning.atms.ids)[list(schema.columns)]
    if table is not None:
        edits, layout = TableEdits(table.layout), table.layout
        for heading in schema.columns if visits else ():
            if heading not in edits.across:
                edits.head(heading, heading)
        old = [
            edits.lines[row]
            for row, day in zip(table.frame.index, table.frame["Date"], strict=True)
            if day < oldest
            and all(is_blank(layout.grid.rows[layout.rows[row]][at]) for at in layout.spare_columns)
        ]
        edits.write(new.to_dict("records"), old)
        changes.cells[table.sheet] = edits.cells
    elif visits and (blank := morning.reader.sheet_name(name)):
        if book.grid(blank).rows:
            raise refusal(f"This name is needed for the {name.lower()}. Rename your sheet.", blank)
        changes.cells[blank] = table_edits(new)
    elif visits:
        changes.sheets.append(looks.input_sheet(name, new.assign(Date=pd.to_datetime(new["Date"]))))
