"""The History sheet, as it really is: with blanks, missing days, repeats, logs and closed ATMs."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.exports.columns import Column, Undecided, find_columns
from atm_refill.exports.days import (
    LONGEST_BREAK,
    NO_TIME,
    Coded,
    Rows,
    SeveralKinds,
    by_day,
    minutes,
    most_kinds,
)
from atm_refill.exports.headers import SAMPLE, find_any_header, is_wide
from atm_refill.exports.roles import TARGETS
from atm_refill.history.record import Event, History
from atm_refill.inputs import schemas
from atm_refill.inputs.daily import Daily, read_daily
from atm_refill.inputs.date_text import split_time
from atm_refill.inputs.grid import Grid, as_text, is_blank, name_key
from atm_refill.inputs.layout import find_header
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.public_holidays import read_country
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_count, say_list

MOST_DAYS = 3_660


def read_history(
    reader: Reader, given: ParameterSheet, recycles: Flags | None, required: bool = True
) -> History | None:
    """For the ATMs that the reader has registered, or else for all that the sheet names.

    Without `recycles` [atm], those with figures below zero are taken for recyclers.
    """
    grid = reader.grid(schemas.HISTORY, required)
    daily = read_history_sheet(reader, grid) if grid and (required or grid.rows) else None
    if daily is None:
        return None
    sheet, country = daily.layout.grid.sheet, read_country(reader, given)
    register = reader.registers.get("ATM")
    named = list(dict.fromkeys(filter(None, daily.atms)))
    atms = register.ids if register else named
    position = {name: index for index, name in enumerate(atms)}
    if unknown := [name for name in named if name not in position]:
        message = f"History that is not used, as the ATMs sheet lacks the ATM: {say_list(unknown)}."
        reader.report(sheet, daily.layout.heading("ATM"), message, "warning")

    atm = np.array([position.get(name or "", -1) for name in daily.atms], dtype=int)[daily.atm]
    placed = (atm >= 0) & (daily.day >= 0)
    known = placed & np.isfinite(daily.amount) & ~is_deposit(daily)
    if not known.any():
        if required:
            message = "There are no withdrawals for these ATMs. Import or enter at least two weeks."
            reader.report(sheet, daily.layout.heading("ATM"), message)
        return None
    entries = np.flatnonzero(known)
    try:
        found = by_day(_rows(daily, atm, entries))
    except SeveralKinds as kinds:
        headings = list(
            map(as_text, map(daily.layout.titled, range(len(daily.layout.grid.rows[0]))))
        )
        cell = daily.layout.grid.cell(daily.layout.header, headings.index(kinds.heading))
        remedy = "Keep only the rows of cash paid out, or use Import, which can choose them."
        reader.report(sheet, cell, f"{kinds} {remedy}")
        return None
    for row, message in found.remarks:
        reader.report(sheet, daily.cell(int(entries[row])), message, "warning")
    is_net = np.ones(len(atms), dtype=bool) if recycles is None else recycles
    if below := int(((found.figures[:, 0] < 0) & ~is_net[found.atm]).sum()):
        message = (
            "A figure below zero is a net flow: more was paid in than out. It does not show what "
            f"was withdrawn, so the forecast leaves it out, on {say_count(below, 'day')}. "
            'For a recycler, enter "yes" under Recycles on ATMs.'
        )
        reader.report(
            sheet,
            daily.cell(int(np.argmax(known & (daily.amount < 0) & ~is_net[atm]))),
            message,
            "warning",
        )

    days = np.unique(found.day).tolist()
    if len(days) > 1 and days[-1] - days[-2] > LONGEST_BREAK:
        last = date.fromordinal(days[-1])
        message = (
            f"{last:%d %b %Y} lies {days[-1] - days[-2]:,} days after the rest. Correct or "
            "remove it."
        )
        reader.report(sheet, daily.cell_of(last), message)
    first = max(days[0], days[-1] - MOST_DAYS)
    used = (found.day >= first) & ((found.figures[:, 0] >= 0) | is_net[found.atm])
    withdrawn, deposited = np.full((2, len(atms), days[-1] - first + 1), np.nan)
    withdrawn[found.atm[used], found.day[used] - first] = found.figures[used, 0]
    if recycles is not None and recycles.any():
        _add_deposits(deposited, first, daily, atm, placed & recycles[atm])
        bare = recycles & np.isnan(deposited).all(axis=1) & ~(withdrawn < 0).any(axis=1)
        if names := say_list(atms[each] for each in np.flatnonzero(bare)):
            message = f"There are no deposits for {names}, so none are forecast. Add them."
            reader.report(sheet, daily.layout.heading("ATM"), message, "warning")
    history = History(atms, date.fromordinal(first), withdrawn, deposited, country)
    return replace(history, events=_read_events(reader, history))


def _add_deposits(deposited: Floats, first: int, daily: Daily, atm: Ints, wanted: Flags) -> None:
    amount = np.where(is_deposit(daily), daily.amount, np.nan)
    amount = amount if daily.is_wide else daily.frame["Deposited"].to_numpy()
    entries = np.flatnonzero(wanted & (amount >= 0))
    if len(entries):
        with suppress(SeveralKinds):  # the withdrawals of the same rows have told of that
            found = by_day(_rows(replace(daily, amount=amount), atm, entries))
            used = (found.day >= first) & (found.day < first + deposited.shape[1])
            deposited[found.atm[used], found.day[used] - first] = found.figures[used, 0]


def _read_events(reader: Reader, history: History) -> tuple[Event, ...]:
    end = history.date_of(history.days)
    table = reader.table(
        schemas.EVENTS, False, lambda days: sum(abs(day - end).days > 60 for day in days)
    )
    if table is None:
        return ()
    position = {name: index for index, name in enumerate(history.atms)}
    rows = table.frame[["Date", "Until", "Uplift", "ATM"]].itertuples(index=False, name=None)
    return tuple(
        Event(day, until or day, uplift, position.get(atm))
        for day, until, uplift, atm in rows
        if atm is None or atm in position
    )


def read_history_sheet(reader: Reader, grid: Grid) -> Daily | None:
    grid = _without_rows_to_come(_under_our_headings(reader, grid))
    return read_daily(reader, grid, schemas.HISTORY, schemas.WIDE_HISTORY)


def is_deposit(daily: Daily) -> np.ndarray:
    """[entry] On a wide sheet, deposits have rows of their own."""
    if not daily.is_wide:
        return np.zeros(len(daily.atm), dtype=bool)
    return (daily.frame["Figure"].map(name_key) == "deposited").to_numpy(dtype=bool)[daily.atm]


def _under_our_headings(reader: Reader, grid: Grid) -> Grid:
    """An export that was pasted in is read as an import would, where that needs no choice."""
    names = schemas.required(schemas.HISTORY)
    ours = find_header(grid, names)
    if ours is not None and set(map(name_key, names)) <= set(map(name_key, grid.rows[ours])):
        return grid
    header = find_any_header(grid.rows[:SAMPLE], grid.epoch)
    if header is None or is_wide(grid.rows[header], grid.epoch):
        return grid
    sample = zip(*grid.rows[header + 1 :][:SAMPLE], strict=True)
    columns = [
        Column(at, as_text(grid.rows[header][at]), cells, grid.epoch)
        for at, cells in enumerate(sample)
    ]
    try:
        found = find_columns(TARGETS["history"], columns, {}, reader.registers.get("ATM"))
    except Undecided:
        return grid
    taken = say_list(f'"{each.heading}" for {n}' for n, each in found.items() if each.heading != n)
    message = f"Took {taken}. If that is wrong, head the right columns {say_list(names)}."
    reader.report(grid.sheet, grid.cell(header, found["ATM"].position), message, "warning")
    return grid.with_cells({(header, each.position): name for name, each in found.items()})


def _without_rows_to_come(grid: Grid) -> Grid:
    """Rows with a date and neither ATM nor figure, as are kept ready for the days ahead."""
    header = find_header(grid, list(schemas.HISTORY.columns))
    keys = [] if header is None else list(map(name_key, grid.rows[header]))
    if not {"atm", "date", "withdrawn"} <= set(keys):
        return grid
    atm, when = keys.index("atm"), keys.index("date")
    figures = [at for at, key in enumerate(keys) if key in ("withdrawn", "deposited")]
    empty = [
        at
        for at, row in enumerate(grid.rows)
        if row[atm] in ("", None) and all(is_blank(row[column]) for column in figures)
    ]
    return grid.with_cells({(row, when): None for row in empty})


def _rows(daily: Daily, atm: Ints, entries: Ints) -> Rows:
    layout = daily.layout
    day = np.array([each.toordinal() for each in daily.dates])[daily.day[entries]]
    atm, figures = atm[entries], daily.amount[entries, None]
    minute, others = np.full(len(entries), NO_TIME), {}
    if len(np.unique(atm << 32 | day)) == len(entries):
        return Rows(atm, day, minute, figures, entries)
    if daily.is_wide:
        whole = Coded.of(list(zip(atm.tolist(), day.tolist(), figures[:, 0].tolist(), strict=True)))
        row = daily.atm[entries]
    else:
        row = entries
        whole = Coded.of([tuple(layout.grid.rows[at]) for at in layout.rows]).only(row)
        minute = minutes(Coded.of(layout.cells("Date")).only(row))
    for at in layout.spare_columns:
        column = Coded.of(layout.below(at)).only(row)
        is_clock = any(split_time(value)[1] for value in column.values[:20])
        if is_clock and not daily.is_wide and not (minute > 0).any():
            minute = minutes(column)
        elif len(column.values) <= 2 * most_kinds(heading := as_text(layout.titled(at))):
            others[heading] = column
    return Rows(atm, day, minute, figures, whole.codes, others)
