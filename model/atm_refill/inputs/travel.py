"""The Travel sheet: kilometres and minutes between places, by the roads as they are."""

from dataclasses import dataclass

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.register import Register
from atm_refill.problems import say_amount, say_count, say_list

NEARLY_ALL = 0.9  # of the pairs; a sheet this full was meant to be complete
FASTEST, SLOWEST = 200, 2  # km/h, of the usual leg


@dataclass(frozen=True)
class Legs:
    ends: Ints  # [leg, 2] places, each pair once
    km: Floats
    minutes: Floats
    table: Table | None = None

    @staticmethod
    def none() -> "Legs":
        return Legs(np.zeros((0, 2), dtype=np.int64), np.zeros(0), np.zeros(0))


def read_legs(reader: Reader, table: Table, atms: list[str], depots: list[str]) -> Legs:
    rows, places = table.frame, Register("ATMs", [*atms, *depots])
    typed = rows[["From", "To"]].to_numpy()
    names, which = np.unique(typed.astype(str), return_inverse=True)
    spelt, which = [places.spelling(name) for name in names.tolist()], which.reshape(typed.shape)
    ends = np.array([places.position.get(name, -1) for name in spelt], dtype=np.int64)[which]

    def first_cell(wrong: Flags) -> str:
        row, column = np.argwhere(wrong)[0].tolist()
        return table.layout.cell(rows.index[row], ("From", "To")[column])

    for name in sorted(set(atms) & set(depots) & set(spelt)):
        message = f"{name} is both an ATM and a depot. Give the depot another name."
        reader.report(table.sheet, first_cell(ends == places.position[name]), message)
    if (ends < 0).any():
        unknown = say_list(name for name in spelt if not places.knows(name))
        message = (
            f"Neither ATMs nor Depots lists {unknown}, so "
            f"{say_count(int((ends < 0).any(axis=1).sum()), 'row')} went unused. Correct the "
            "names, or remove the rows."
        )
        reader.report(table.sheet, first_cell(ends < 0), message, "warning")

    used = np.flatnonzero((ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1]))
    figures = rows[["Km", "Minutes"]].to_numpy(dtype=float)
    _, first, same = np.unique(
        ends[used] @ [len(places.ids), 1], return_index=True, return_inverse=True
    )
    for row in used[(figures[used] != figures[used[first[same]]]).any(axis=1)].tolist():
        message = f"{typed[row, 0]} to {typed[row, 1]} has two rows that differ. Keep one of them."
        reader.report(table.sheet, table.layout.cell(rows.index[row], "From"), message)
    km, minutes = figures[used[first]].T
    _doubt_the_speed(reader, table, km, minutes)
    return Legs(ends[used[first]], km, minutes, table)


def _doubt_the_speed(reader: Reader, table: Table, km: Floats, minutes: Floats) -> None:
    driven = (km > 0) & (minutes > 0)
    if (
        driven.any()
        and not SLOWEST < (speed := np.median(km[driven] / minutes[driven]) * 60) < FASTEST
    ):
        message = (
            f"The usual leg is driven at {say_amount(round(speed, 1))} km/h. Give kilometres and "
            "minutes, not metres, seconds or hours."
        )
        reader.report(table.sheet, table.layout.heading("Minutes"), message, "warning")


def gaps(legs: Legs, ours: Ints, placed: Flags, count: int) -> dict[int, Ints]:
    """For places of one depot that lack degrees, the others to which Travel gives no leg.

    `placed` is [place], of which there are `count`. Each pair is told once.
    """
    ends = legs.ends[np.isin(legs.ends, ours).all(axis=1)]
    keys = np.unique(np.concatenate([ends @ [count, 1], ends @ [1, count]]))
    found, told = {}, np.zeros(count, dtype=bool)
    partners = np.bincount(keys // count, minlength=count)
    lacking = ours[~placed[ours] & (partners[ours] < len(ours) - 1)]
    for place in lacking[np.argsort(partners[lacking], kind="stable")].tolist():
        low, high = np.searchsorted(keys, [place * count, (place + 1) * count])
        told[place] = True
        if len(others := np.setdiff1d(ours[~told[ours]], keys[low:high] % count)):
            found[place] = others
    return found


def report_gaps(reader: Reader, legs: Legs, ours: Ints, placed: Flags, names: list[str]) -> None:
    """Legs that cannot be worked out; and those that can, in a sheet that is nearly complete."""
    assert legs.table
    layout, everywhere = legs.table.layout, np.zeros(len(names), dtype=bool)

    def at_its_row(place: int) -> str:
        assert legs.table
        rows = legs.table.everything.index[legs.table.everything["From"] == names[place]]
        return layout.cell(rows[0], "From") if len(rows) else layout.heading("From")

    missing = gaps(legs, ours, placed, len(names))
    for place, others in list(missing.items())[:50]:
        message = (
            f"There is no row between {names[place]} and {say_list(names[n] for n in others)}. "
            "Add one for each, or give both ends a Latitude and a Longitude."
        )
        reader.report(legs.table.sheet, at_its_row(place), message)
    pairs = np.unique(np.sort(legs.ends[np.isin(legs.ends, ours).all(axis=1)]) @ [len(names), 1])
    if not missing and NEARLY_ALL <= len(pairs) / (len(ours) * (len(ours) - 1) / 2) < 1:
        place, others = next(iter(gaps(legs, ours, everywhere, len(names)).items()))
        message = (
            f"Some legs have no row, such as {names[place]} to {names[others[0]]}. They were "
            "worked out from the straight line. Add rows if the roads differ much from that."
        )
        reader.report(legs.table.sheet, at_its_row(place), message, "warning")
