"""The Imports sheet: the choices made for each shape of file, so that tomorrow's needs none."""

from itertools import groupby

import pandas as pd

from atm_refill.exports.choices import Choices, Remembered
from atm_refill.inputs.grid import as_text
from atm_refill.problems import InputError, refusal
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Book, Sheet, output_name

HEADER = ["Kind of file", "Choice", "Value", "For files with these headings"]


def read_memory(book: Book) -> list[Remembered]:
    """The latest first. The planner may change a row, or delete it to be asked again."""
    name = output_name(book, "Imports")
    if name not in book.ours:
        return []
    rows = [[*map(as_text, row), "", "", ""][:4] for row in book.grid(name).rows]
    rows = [row for row in rows if row[1] and row != HEADER]
    order = list(dict.fromkeys((row[0], row[3]) for row in rows))
    rows.sort(key=lambda row: order.index((row[0], row[3])))
    try:
        return [
            Remembered(kind, headings, Choices.of((row[1], row[2]) for row in choices))
            for (kind, headings), choices in groupby(rows, key=lambda row: (row[0], row[3]))
        ]
    except InputError as refused:
        raise refusal(f"{refused} Correct or delete that row.", name) from None


def imports_sheet(book: Book, memory: list[Remembered]) -> Sheet:
    latest = {(each.kind, each.headings): each for each in reversed(memory)}.values()
    rows = [
        (each.kind, setting, value, each.headings)
        for each in sorted(latest, key=memory.index)
        for setting, value in each.choices.pairs()
    ]
    sheet = looks.table_sheet(output_name(book, "Imports"), pd.DataFrame(rows, columns=HEADER))
    sheet.is_guarded = False
    return sheet
