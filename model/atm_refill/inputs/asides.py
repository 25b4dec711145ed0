"""What a column of the planner's own says that the plan does not heed, such as "Sold"."""

from collections.abc import Callable, Iterator

import numpy as np

from atm_refill.inputs.cells import read_dates, read_numbers
from atm_refill.inputs.date_order import missing_days
from atm_refill.inputs.grid import as_text, is_blank
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.schemas import Kind
from atm_refill.inputs.words import Words
from atm_refill.problems import Report, say_amount, say_count, say_day, say_list

Aside = Iterator[tuple[int, str]]  # a row, and what to say of it

OUT_OF_USE = Words(
    "closed, sold, scrapped, retired, removed, inactive, disabled, decommission*, suspended, "
    "offline, down, broken*, unavailable, not available, not in use, do not use, out of service, "
    "out of order, off road, off the road, in repair, under repair, in workshop, in maintenance, "
    "inaktiv, defekt, ausser betrieb, hors service, inactif, inactivo, fuera de servicio"
)
IN_USE = Words("active, is active, available, in use, in service, enabled, include*, aktiv, activo")
NO = Words("no, n, false, 0, nein, non")
INSURED = Words("insur*, cash limit, versicher*, assur*, asegur*")
CURRENCY = Words("currency, ccy, währung, devise, moneda, moeda, valuta, валюта")
ENDS = Words("until, till, to, through, end*, last, back, bis, fin, hasta")


def report_asides(layout: Layout, sheet: str, column: int, report: Report) -> None:
    """`sheet` is the sheet's proper name."""
    for look in (*_BY_SHEET.get(sheet, ()), _several_currencies):
        for row, message in look(layout, column):
            report(layout.grid.cell(layout.rows[row], column), message, "warning")


def _out_of_use(layout: Layout, column: int) -> Aside:
    heading, cells = as_text(layout.titled(column)), layout.below(column)
    marks = NO if IN_USE.are_all_of(heading) else OUT_OF_USE
    said = {cell for cell in set(cells) if marks.are_all_of(as_text(cell))}
    if rows := [row for row, cell in enumerate(cells) if cell in said]:
        names = layout.cells("ATM" if "ATM" in layout.columns else "Vehicle")
        message = (
            f'"{as_text(cells[rows[0]])}" under "{heading}" is not heeded: the plan counts on '
            f"{say_list(as_text(names[row]) for row in rows)}. Remove any row that is out of use."
        )
        yield rows[0], message


def _insured_for_less(layout: Layout, column: int) -> Aside:
    if not INSURED.within(heading := layout.titled(column)):
        return
    insured, capacity = (
        read_numbers(cells, Kind.AMOUNT, ".")[0]
        for cells in (layout.below(column), layout.cells("Capacity"))
    )
    # Far less is a premium, or a year.
    for row in np.flatnonzero((insured < capacity) & (insured > capacity / 20))[:1].tolist():
        message = (
            f'"{heading}" is not heeded: the plan may load the Capacity of '
            f"{say_amount(capacity[row])}. Enter the lower of the two there."
        )
        yield row, message


def _last_date(layout: Layout, column: int) -> Aside:
    if not ENDS.within(heading := layout.titled(column)) or not any(layout.below(column)):
        return
    cells = [*layout.cells("Date"), *layout.below(column)]
    days = read_dates(cells, layout.grid.epoch, missing_days).days
    spans = enumerate(zip(days[: len(layout.rows)], days[len(layout.rows) :], strict=True))
    if longer := [(row, first) for row, (first, last) in spans if first and last and last > first]:
        message = (
            f'"{heading}" is not heeded, in {say_count(len(longer), "row")}: this one holds for '
            f"{say_day(longer[0][1])} only. Give each day a row of its own."
        )
        yield longer[0][0], message


def _several_currencies(layout: Layout, column: int) -> Aside:
    if not CURRENCY.are_all_of(layout.titled(column)):
        return
    cells = [as_text(cell).upper() for cell in layout.below(column)]
    if len(named := [each for each in dict.fromkeys(cells) if not is_blank(each)]) > 1:
        message = (
            f"Amounts in {say_list(named)} were taken for one currency. Convert them, or plan "
            "each in a workbook of its own."
        )
        yield cells.index(named[1]), message


_BY_SHEET: dict[str, tuple[Callable[[Layout, int], Aside], ...]] = {
    "ATMs": (_out_of_use,),
    "Vehicles": (_out_of_use, _insured_for_less),
    "Overrides": (_last_date,),
    "Vehicle days": (_last_date,),
}
