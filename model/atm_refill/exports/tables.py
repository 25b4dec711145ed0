"""An export as a long table under one header, whichever way it was laid out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from random import Random

from atm_refill.exports import roles
from atm_refill.exports.columns import Column
from atm_refill.exports.headers import SAMPLE, dated, find_any_header, is_wide
from atm_refill.exports.sources import Row, Source
from atm_refill.inputs.addresses import column_letters
from atm_refill.inputs.grid import as_text, is_blank, name_key
from atm_refill.inputs.register import Register
from atm_refill.inputs.words import TOTAL
from atm_refill.problems import Problem, refusal, say_list

ACROSS, FIGURES = "the headings", "the figures under them"
DATE_PARTS = ("year", "month", "day")


@dataclass(frozen=True)
class Table:
    source: Source
    headings: list[str]
    rows: Callable[[], Iterator[Row]]  # below the header; a row may be too long or too short
    cell: Callable[[int, int], str]  # the header is row -1
    size: int  # rows, about
    above: list[Row]  # titles
    found: dict[str, int]  # the columns that the layout itself shows, by our heading

    @cached_property
    def columns(self) -> list[Column]:
        """The first rows may all be of one ATM or lack a figure, so the sample reaches further."""
        rows = list(islice(self.rows(), 50 * SAMPLE))
        # At even steps it could meet the same ATM every time.
        drawn = sorted(Random(0).sample(range(len(rows)), min(SAMPLE, len(rows))))
        rows = [rows[at] for at in drawn if len(rows[at]) > 1]
        return [
            Column(
                at, heading, [row[at] if at < len(row) else None for row in rows], self.source.epoch
            )
            for at, heading in enumerate(self.headings)
        ]

    def headed(self, heading: str) -> list[Column]:
        exact = [each for each in self.columns if each.heading == heading]
        return exact or [
            each for each in self.columns if name_key(each.heading) == name_key(heading)
        ]


def table_in(source: Source, figure: str | None, atms: Register | None, one_atm: bool) -> Table:
    """`figure` is our heading for the figures of a wide table, where the target can take one."""
    head = list(islice(source.rows(), SAMPLE))
    header = find_any_header(head, source.epoch)
    if not head or (header is None and not any(dated(row, source.epoch) for row in head)):
        message = "No table was found. It needs a header, and , ; | or tabs between its columns."
        raise refusal(message, source.name)
    first = 0 if header is None else header + 1
    if all(is_blank(cell) for row in head[first:] for cell in row):
        raise refusal("There are no rows below the header. Check the export.", source.name)
    width = max(map(len, head[first:] or head)) if header is None else len(head[header])
    cells = [None] * width if header is None else head[header]
    table = Table(
        source,
        _told_apart(cells, head[header - 1] if header else []),
        lambda: islice(source.rows(), first, None),
        lambda row, column: source.cell(max(first + row, 0), column),
        source.size,
        head[: header or 0],
        {},
    )
    if figure is None:
        return table
    if is_wide(cells, source.epoch):
        dates = dated(cells, source.epoch)
        return _melted(table, {at: c for at, c in enumerate(cells) if c in dates}, "Date", figure)
    if not one_atm and (named := _atms_across(table, atms)):
        if not (atms and any(atms.knows(each.heading) for each in named)):
            listed = say_list(f'"{each.heading}"' for each in named)
            message = f"Each column was taken for an ATM: {listed}. For a file of one, give --atm."
            source.problems.append(Problem("warning", source.name, table.cell(-1, 1), message))
        return _melted(table, {each.position: each.heading for each in named}, "ATM", figure)
    return _with_a_whole_date(table)


def _told_apart(cells: Row, above: Row) -> list[str]:
    """Headings that come twice take the words over them, as "Amount" under "Deposits" does."""
    headings, group = list(map(as_text, cells)), ""
    twice = {each for each in headings if each and headings.count(each) > 1}
    for at, heading in enumerate(headings):
        group = (as_text(above[at]) if at < len(above) else "") or group
        headings[at] = f"{group} {heading}".strip() if heading in twice else heading
    return [
        each if each and headings.count(each) == 1 else f"{each or 'Column'} {column_letters(at)}"
        for at, each in enumerate(headings)
    ]


def _atms_across(table: Table, atms: Register | None) -> list[Column]:
    """The columns of a table with the dates down the side and a column for each ATM."""
    filled = [each for each in table.columns if each.filled]
    if not filled or not filled[0].has_dates or len(filled[0].texts) < len(filled[0].filled):
        return []
    rest = [
        each
        for each in table.columns
        if each is not filled[0] and (each.has_figures or not each.filled)
    ]
    named = [each for each in rest if not TOTAL.are_all_of(each.heading)]
    if atms and any(atms.knows(each.heading) for each in named):
        return named
    ours = (roles.WITHDRAWN.words, roles.WITHDRAWN.unless, roles.AMOUNT)
    are_ids = not any(words.within(each.heading) for each in named for words in ours)
    has_own_column = any(
        each.heading.isalpha() and roles.ATM.words.within(each.heading) for each in filled
    )
    is_all = all(each in rest for each in filled[1:] if not name_key(each.heading).endswith("day"))
    return named if len(named) > 1 and are_ids and is_all and not has_own_column else []


def _melted(table: Table, across: dict[int, object], name: str, figure: str) -> Table:
    """A row for each cell under `across`, whose headings are the values of our column `name`."""
    kept, spread = [at for at in range(len(table.headings)) if at not in across], list(across)

    def rows() -> Iterator[Row]:
        for row in table.rows():
            cells = [*row, *[None] * (len(table.headings) - len(row))]
            start, beyond = [cells[at] for at in kept], cells[len(table.headings) :]
            is_header = all(as_text(cells[at]) == table.headings[at] for at in spread)
            for at, heading in across.items():
                yield [] if is_header else [*start, heading, cells[at], *beyond]

    def cell(entry: int, column: int) -> str:
        row, at = divmod(entry, len(spread))
        places = [*((row, each) for each in kept), (-1, spread[at]), (row, spread[at])]
        return table.cell(*places[min(column, len(places) - 1)])

    return replace(
        table,
        headings=[*(table.headings[at] for at in kept), ACROSS, FIGURES],
        rows=rows,
        cell=cell,
        size=table.size * len(spread),
        above=[],
        found={name: len(kept), figure: len(kept) + 1},
    )


def _with_a_whole_date(table: Table) -> Table:
    """Adds a column of dates to a table that has their year, month and day apart."""
    keys, width = list(map(name_key, table.headings)), len(table.headings)
    if not set(DATE_PARTS) <= set(keys) or any(
        c.has_dates and not c.has_figures for c in table.columns
    ):
        return table
    parts = [keys.index(part) for part in DATE_PARTS]

    def rows() -> Iterator[Row]:
        for row in table.rows():
            cells = [*row, *[None] * (width - len(row))]
            day = "-".join(as_text(cells[at]) for at in parts)
            yield [
                *cells[:width],
                None if all(is_blank(cells[at]) for at in parts) else day,
                *cells[width:],
            ]

    return replace(
        table,
        headings=[*table.headings, "year, month and day"],
        rows=rows,
        cell=lambda row, column: table.cell(row, parts[-1] if column == width else column),
        found={"Date": width},
    )
