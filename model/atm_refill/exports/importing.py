"""From exports to one table of ours, with what was taken for what."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from atm_refill.exports.choices import EVERY_KIND, Choices, Question, Remembered, recall, signature
from atm_refill.exports.days import LONGEST_BREAK, NO_TIME, Coded, Rows, SeveralKinds, by_day
from atm_refill.exports.records import Records
from atm_refill.exports.roles import FLOWS, TARGETS, Target
from atm_refill.exports.sources import Source
from atm_refill.exports.tables import Table, table_in
from atm_refill.inputs.register import Register
from atm_refill.problems import Problem, refusal, say_amount, say_count, say_date, say_list
from atm_refill.progress import Listener, Progress, unheard

ORDINAL_1970 = date(1970, 1, 1).toordinal()
MOSTLY = 0.9  # of the figures


@dataclass(frozen=True, eq=False)
class Imported:
    """What the files hold. The figures are of these files alone."""

    table: pd.DataFrame  # with the columns of the sheet that it is for
    columns: dict[str, str]  # their heading, by ours
    problems: list[Problem]
    target: Target = field(repr=False)
    said: list[str] = field(repr=False)
    remembered: list[Remembered] = field(repr=False)

    @property
    def atms(self) -> int:
        return int(self.table["ATM"].nunique()) if "ATM" in self.table else 0

    @property
    def first_date(self) -> date | None:
        return self.table["Date"].min().date() if "Date" in self.table else None

    @property
    def last_date(self) -> date | None:
        return self.table["Date"].max().date() if "Date" in self.table else None

    @property
    def withdrawn(self) -> float:
        return self._total("Withdrawn")

    @property
    def deposited(self) -> float:
        return self._total("Deposited")

    def _total(self, name: str) -> float:
        return round(float(self.table[name].sum()), 4) if name in self.table else 0.0

    @property
    def lines(self) -> list[str]:
        read = say_count(self.atms, "ATM") if self.atms else say_count(len(self.table), "row")
        if self.first_date and self.last_date:
            read += f", {say_date(self.first_date)} to {say_date(self.last_date)}"
        flows = [f"{say_amount(self._total(n))} {n.lower()}" for n in FLOWS if n in self.table]
        taken = (f'"{theirs}" for {ours}' for ours, theirs in self.columns.items())
        return [
            f"Read {read}" + (f": {say_list(flows)}." if flows else "."),
            f"Took {say_list(taken, 12)}.",
            *self.said,
        ]


def target_for(kind: str) -> Target:
    if kind not in TARGETS:
        raise refusal(f'"{kind}" is not a kind of export. Choose from {say_list(TARGETS)}.')
    return TARGETS[kind]


def import_sources(
    sources: Sequence[Source],
    kind: str,
    given: Choices,
    memory: Sequence[Remembered] = (),
    atms: Register | None = None,
    progress: Listener = unheard,
) -> Imported:
    """`memory` holds earlier choices, the latest first, and `atms` the workbook's spellings."""
    target, read = target_for(kind), []
    if not sources:
        raise refusal("There is no file to import. Name at least one.")
    figure = {"history": "Withdrawn", "balances": "Cash"}.get(kind)
    total, before = sum(each.size for each in sources), 0
    for source in sources:
        table = table_in(source, figure, atms, bool(given.atm or given.column))
        choices = given.over(recall([each for each in memory if each.kind == kind], table.headings))
        if any(name.lower() == "atm" and heading for name, heading in given.column.items()):
            choices = replace(choices, atm=None)

        show = partial(_show, progress, table, before / max(total, 1), source.size / max(total, 1))
        read.append(records := Records(table, target, choices, atms, show))
        before += source.size
        if records.choices.atm and not given.atm:
            message = f"The file names no ATM, and was taken for {choices.atm}, like the last such."
            records.report(-1, records.keys[0], f"{message} For another ATM, give --atm.")
    progress(Progress("Adding up"))
    frames = _by_day(read) if kind == "history" else [_frame(each) for each in read]
    problems = [problem for each in read for problem in each.problems]
    table_of_all = _latest(frames, target, sources[-1].name, problems)
    return Imported(
        table_of_all,
        {ours: theirs for each in read for ours, theirs in each.headings.items()},
        list(dict.fromkeys(problems)),
        target,
        [line for each in read for line in each.said],
        list({each.headings: each for each in (_remembered(kind, each) for each in read)}.values()),
    )


def _show(progress: Listener, table: Table, start: float, share: float, rows: int) -> None:
    done = start + share * min(rows / max(table.size, 1), 1)
    progress(Progress(f"Reading {table.source.name}", done=done))


def _remembered(kind: str, records: Records) -> Remembered:
    found = {n: heading for n, heading in records.headings.items() if n not in records.table.found}
    choices = Choices(found).over(records.choices)
    return Remembered(kind, signature(records.table.headings), choices)


def _names(records: Records) -> Coded:
    return records.values.get("ATM") or Coded(
        np.zeros(len(records.used), np.int32), [records.choices.atm]
    )


def _dates(ordinals: np.ndarray) -> np.ndarray:
    return (ordinals - ORDINAL_1970).astype("datetime64[D]").astype("datetime64[s]")


def _by_day(read: list[Records]) -> list[pd.DataFrame]:
    """A log may break off in the middle of a day and go on in the next file."""
    times = {each: np.unique(each.rows.minute[each.used]) for each in read}
    timed = [each for each in read if (times[each] > 0).any()]
    logs = timed if any(len(times[each]) > 1 for each in timed) else []
    groups = [[each] for each in read if each not in logs] + [logs] * bool(logs)
    return [_added_up(group) for group in groups]


def _added_up(read: list[Records]) -> pd.DataFrame:
    flows = [name for name in FLOWS if any(name in each.values for each in read)]
    names = _joined([_names(each).only(each.used) for each in read])
    spelt = Coded.of(names.values)
    rows = Rows(
        spelt.codes.astype(np.int32)[names.codes],
        np.concatenate([each.values["Date"][each.used] for each in read]),
        np.concatenate([each.rows.minute[each.used] for each in read]),
        np.column_stack([np.concatenate([_flow(each, n) for each in read]) for n in flows]),
        np.concatenate([each.rows.whole[each.used] for each in read]),
        {
            heading: _joined([each.spare[heading].only(each.used) for each in read])
            for heading in read[0].spare
            if all(heading in each.spare for each in read)
        },
    )
    try:
        days = by_day(rows)
    except SeveralKinds as kinds:
        raise _which_kind(read[0], kinds) from None
    if len(last := np.unique(rows.day)[-2:]) == 2 and last[1] - last[0] > LONGEST_BREAK:
        message = f"{say_date(date.fromordinal(last[1]))} lies long after the rest. Is it right?"
        days.remarks.append((int(rows.day.argmax()), message))
    ends = np.cumsum([each.used.sum() for each in read])
    for row, message in days.remarks:
        records = read[at := int(np.searchsorted(ends, row, side="right"))]
        records.report(int(np.flatnonzero(records.used)[row - ends[at]]), "Date", message)
    if days.repeats:
        read[0].said.append(f"Rows that repeat another counted once: {days.repeats:,}.")
    atms = np.array(spelt.values, dtype=object)[days.atm]
    figures = dict(zip(flows, days.figures.T, strict=True))
    return pd.DataFrame({"ATM": atms, "Date": _dates(days.day), **figures})


def _flow(records: Records, name: str) -> np.ndarray:
    if name not in records.values:
        return np.full(int(records.used.sum()), np.nan)
    figures = records.values[name][records.used]
    below, above = (figures < 0), (figures > 0)
    if not below.any():
        return figures
    row = int(np.flatnonzero(records.used)[below.argmax()])
    if below.sum() > MOSTLY * (below.sum() + above.sum()):
        records.report(row, name, "The figures have a minus sign, as debits do. It was taken off.")
        return 0.0 - figures
    message = f"Figures below zero were kept, as reversals or net flows: {below.sum():,}."
    records.report(row, name, message)
    return figures


def _joined(columns: list[Coded]) -> Coded:
    starts = np.cumsum([0, *(len(each.values) for each in columns)]).tolist()
    codes = np.concatenate(
        [each.codes + start for each, start in zip(columns, starts, strict=False)]
    )
    return Coded(codes, [value for each in columns for value in each.values])


def _which_kind(records: Records, found: SeveralKinds) -> Question:
    heading = found.heading
    options = {
        f"{heading}={kind}": f'"{kind}" ({say_count(rows, "row")})'
        for kind, rows in sorted(found.kinds.items(), key=lambda item: -item[1])
    }
    return Question(
        records.name,
        records.table.cell(-1, records.table.headings.index(heading)),
        f'The rows are of several kinds under "{heading}". Which is cash paid out?',
        "where",
        options | {f"{heading}={EVERY_KIND}": "all of them"},
        f' Give it once for each kind, or as "{heading}={EVERY_KIND}" for all.',
    )


def _frame(records: Records) -> pd.DataFrame:
    """For the sheets whose rows are not added up."""
    columns = {}
    for name in records.target.columns:
        found = _names(records) if name == "ATM" else records.values.get(name)
        if isinstance(found, Coded):
            found = np.array(found.values, dtype=object)[found.codes]
        if found is not None:
            columns[name] = (_dates(found) if name == "Date" else found)[records.used]
    frame, minute = pd.DataFrame(columns), records.rows.minute[records.used]
    if records.target.sheet == "Balances" and not records.figures:
        options = {
            f"Cash={each.heading}": each.shown for each in records.table.columns if each.has_figures
        }
        raise Question(records.name, "", "No column seems to be Cash.", "column", options)
    if (minute == NO_TIME).all():
        return frame
    # Of several readings, the day starts with the first and closes with the last.
    readings = frame.iloc[np.argsort(minute, kind="stable")].groupby(
        ["ATM", "Date"], as_index=False
    )
    return readings.agg({name: "first" if name == "Cash" else "last" for name in records.figures})


def _latest(
    frames: list[pd.DataFrame], target: Target, name: str, problems: list[Problem]
) -> pd.DataFrame:
    """One row for each key. A later row corrects an earlier one."""
    table, keys = pd.concat(frames, ignore_index=True), list(target.keys)
    if table.empty:
        raise refusal("The file has no rows with a figure. Check the export.", name)
    if table.duplicated(keys).any():
        grouped = table.groupby(keys, as_index=False, sort=False)
        if differing := int((grouped.nunique().drop(columns=keys) > 1).any(axis=1).sum()):
            message = (
                f"Rows for the same {say_list(keys)} differ, in {say_count(differing, 'case')}."
            )
            problems.append(Problem("warning", name, "", f"{message} The last of each was used."))
        table = grouped.last()
    table = table.sort_values("Date", kind="stable") if "Date" in table else table
    return table[[each for each in target.columns if each in table]].reset_index(drop=True)
