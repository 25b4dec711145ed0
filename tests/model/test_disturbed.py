"""Disturb a clean workbook as people do: the week is the same, or a message shows the place."""

import os
import random
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pytest

from atm_refill import InputError
from atm_refill.inputs.addresses import Area, place_of
from atm_refill.inputs.assemble import read_week
from atm_refill.inputs.grid import GivenSheets, Grid
from atm_refill.inputs.network import read_network
from atm_refill.inputs.reader import Reader
from tests.weeks import day

SEEDS = range(int(os.environ.get("ATM_REFILL_SEEDS", 20)))
TABLES = ["ATMs", "Demand", "Vehicles", "Overrides", "Parameters"]
NAMES = ["1001", "007", "駅前", "Mill Road", "Total Highway", "A-17", "Sum Street", "Église"]
FOREIGN_DATES = [
    lambda d: f"{d.day}. Januar {d.year}",
    lambda d: f"{d.day} janv.",
    lambda d: f"{d.day} de enero",
    lambda d: f"{d.day} января",
    lambda d: f"1月{d.day}日",
    lambda d: f"{d.day} Ocak {d.year}",
    lambda d: f"Kohi-tātea {d.day}",
    lambda d: ["Montag", "mardi", "miércoles", "четверг", "Cuma"][d.weekday()],
    lambda d: "Feiertag",
]


def clean(rng):
    atms = rng.sample(NAMES, rng.randint(4, 6))
    cash = lambda low, high: 1_000 * rng.randint(low, high)  # noqa: E731
    closing = cash(50, 90)
    return {
        "ATMs": [
            ["ATM", "Initial cash", "Capacity", "Minimum cash", "Closing minimum"],
            *([atm, cash(100, 300), cash(500, 900), 20_000, closing] for atm in atms),
        ],
        "Demand": [
            ["ATM", *map(day, range(5))],
            *([atm, *(cash(30, 99) for _ in range(5))] for atm in atms),
        ],
        "Vehicles": [
            ["Vehicle", "Capacity", "Cost", "Max visits weekday", "Max visits weekend"],
            *([f"Van {n}", cash(900, 1_500), 1 + n / 10, 4 + n, 6] for n in range(4)),
        ],
        "Overrides": [
            ["ATM", "Date", "Rule", "Amount", "Vehicle"],
            *([atm, day(1), "Visit", 60_000, "Van 1"] for atm in atms[:2]),
            *([atm, day(2), "No visit", None, None] for atm in atms[2:4]),
        ],
        "Parameters": [
            ["Parameter", "Value"],
            ["Look-ahead days", 2],
            ["Minimum deposit", 50_000],
            ["Deposit unit", 10_000],
            ["Security gap days", 2],
            ["Vehicle weight", 300],
            ["Holding weight", 0.0004],
            ["Visit weight", 15],
            ["Capacity check", "after refill"],
        ],
    }


@dataclass
class Disturbance:
    sheet: str
    rows: list
    lines: set = field(default_factory=set)  # the rows where a message would be to the point
    merged: list = field(default_factory=list)
    may_differ: bool = True  # False where nothing but the very same week will do


def move_table(rng, name, rows):
    down, across = rng.randint(1, 4), rng.randint(0, 3)
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    moved = [[None] * across + [row[at] for at in order] for row in rows]
    return Disturbance(name, [["Cash desk, week 1"], *[[]] * down, *moved], may_differ=False)


def move_header_down(rng, name, rows):
    at = rng.randint(1, len(rows) - 2)
    return Disturbance(name, [*rows[1 : at + 1], rows[0], *rows[at + 1 :]], may_differ=False)


def move_row_aside(rng, name, rows):
    at = rng.randrange(1, len(rows))
    rows[at] = [None] * (len(rows[0]) + 1) + rows[at]
    return Disturbance(name, rows, {0, at})


def split(rng, name, rows):
    at, gap = rng.randrange(2, len(rows)), rng.choice([[], [[]], [[], ["Rented and others"]]])
    second = [[*rows[0], "Remark"], *([*row, "see mail"] for row in rows[at:])]
    return Disturbance(name, [*rows[:at], *gap, *second], may_differ=False)


def split_and_reorder(rng, name, rows):
    at = rng.randrange(2, len(rows))
    second = [[*row[:-2], row[-1], row[-2]] for row in (rows[0], *rows[at:])]
    return Disturbance(name, [*rows[:at], [], *second], {at + 1})


def annotate_heading(rng, name, rows):
    at, note = rng.randrange(len(rows[0])), rng.choice([" (est)", "*", " - holiday", "\nchecked"])
    heading = rows[0][at]
    if isinstance(heading, date):
        heading = f"{heading:{rng.choice(['%d %b', '%Y-%m-%d', '%a %d/%m', '%b %d'])}}"
    rows[0][at] = heading + note
    return Disturbance(name, rows, {0})


def annotate_cell(rng, name, rows):
    at, column = rng.randrange(1, 3), rng.randrange(1, len(rows[0]))
    rows[at][column] = f"{rows[at][column]} {rng.choice(['approx', '(?)', 'BLN', 'TBC', 'or 5'])}"
    return Disturbance(name, rows, {at})


def annotate_table(rng, name, rows):
    rows = [[*rows[0], "Keyholder"], *([*row, "front desk"] for row in rows[1:])]
    return Disturbance(name, [*rows, [], ["Ring the carrier on Friday"]], may_differ=False)


def _sums(label, rows):
    columns = list(zip(*rows, strict=True))[1:]
    return [label, *(sum(c) if all(type(x) in (int, float) for x in c) else None for c in columns)]


def total(rng, name, rows):
    label = rng.choice(["Total", "Fleet total", "TOTAL:", "Gesamt", "Итого", "合计", "Sum of all"])
    sums = _sums(None if name != "Overrides" and rng.random() < 0.2 else label, rows[1:])
    at = rng.choice([len(rows), 1]) if sums[0] else len(rows)
    return Disturbance(name, [*rows[:at], sums, *rows[at:]], may_differ=False)


def subtotals(rng, name, rows):
    at = rng.randrange(2, len(rows))
    north, south = rows[1:at], rows[at:]
    parts = [*north, _sums("North Total", north), *south, _sums("South Total", south)]
    return Disturbance(name, [rows[0], *parts, _sums("Grand Total", rows[1:])], may_differ=False)


def total_by_another_name(rng, name, rows):
    return Disturbance(name, [*rows, _sums(rng.choice(["All", "Fleet"]), rows[1:])], {len(rows)})


def total_out_of_date(rng, name, rows):
    return Disturbance(name, [*rows, _sums("Total", rows[1:-1])], may_differ=False)


def total_column(rng, name, rows):
    rows = [[*rows[0], rng.choice(["Total", "Week", None])], *([*r, sum(r[1:])] for r in rows[1:])]
    return Disturbance(name, rows, may_differ=False)


def merge(rng, name, rows):
    merged = []
    for column in range(len(rows[0])):
        if rows[1][column] == rows[2][column]:
            end = next(
                r for r in range(2, 99) if r == len(rows) or rows[r][column] != rows[1][column]
            )
            merged.append(Area(1, column, end - 1, column))
            for row in rows[2:end]:
                row[column] = None
    return Disturbance(name, rows, merged=merged, may_differ=False)


def translate_dates(rng, name, rows):
    spell = rng.choice(FOREIGN_DATES)
    for at in rng.choice([[1], [-1], [1, 2], [3], range(1, 6)]):
        rows[0][at] = spell(rows[0][at])
    return Disturbance(name, rows, {0})


def translate_heading(rng, name, rows):
    rows[0][rng.randrange(len(rows[0]))] = rng.choice(["Betrag", "Véhicule", "Сумма"])
    return Disturbance(name, rows, {0})


def turn(rng, name, rows):
    rows[0][0] = rng.choice(["Date", "ATM", None])
    return Disturbance(name, list(map(list, zip(*rows, strict=True))), may_differ=False)


FIGURES = TABLES[:3]
WAYS = {
    **dict.fromkeys([move_table, move_header_down, move_row_aside, split], TABLES),
    **dict.fromkeys([split_and_reorder, annotate_heading, annotate_cell, annotate_table], TABLES),
    **dict.fromkeys([total, subtotals], TABLES[:4]),
    **dict.fromkeys([total_by_another_name, total_out_of_date], FIGURES),
    **dict.fromkeys([total_column, translate_dates, turn], ("Demand",)),
    merge: ["ATMs", "Vehicles", "Overrides"],
    translate_heading: TABLES,
}


def read(sheets, merged=None):
    """The week, if it is accepted; every problem; and the columns left as the planner's."""
    grids = {}
    for name, rows in sheets.items():
        cells = {
            (r, c): v for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None
        }
        grid = Grid.of_cells(name, cells)
        grids[name] = Grid(
            name, grid.rows, grid.numbers, grid.columns, merged=(merged or {}).get(name, [])
        )
    reader = Reader(GivenSheets(grids))
    try:
        week = read_week(reader, read_network(reader))
    except InputError as refused:
        return None, refused.problems, []
    rules = [(r.atm, r.day, r.visit, r.amount, r.vehicle) for r in week.overrides]
    lists = [
        np.asarray(each).tolist()
        for part in (week.atms, week.vehicles)
        for each in vars(part).values()
    ]
    own = [heading for layout in reader.layouts.values() for heading in layout.own]
    return (week.parameters, week.dates, week.demand.tolist(), lists, rules), reader.problems, own


@pytest.mark.parametrize("way", WAYS, ids=lambda way: way.__name__)
def test_the_week_is_the_same_or_a_message_points_at_the_place(way):
    for seed in SEEDS:
        rng = random.Random(seed)
        sheets, name = clean(rng), WAYS[way][seed % len(WAYS[way])]
        expected, problems, _ = read(sheets)
        assert expected and not problems, seed
        done = way(rng, name, deepcopy(sheets[name]))

        week, problems, own = read(sheets | {name: done.rows}, {name: done.merged})

        if week != expected:
            lines = {
                place_of(each.cell)[0] for each in problems if each.sheet == name and each.cell
            }
            is_on_summary = way is translate_heading and name == "ATMs" and own
            assert done.may_differ, (seed, done.rows, problems)
            assert lines & done.lines or is_on_summary, (seed, done.rows, problems)
