"""Latitudes and longitudes, and the slips that people make with them."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from atm_refill.arrays import Flags, Floats, Ints
from atm_refill.inputs.cells import Unreadable, read_each
from atm_refill.inputs.grid import as_text, ordinary
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.schemas import PLACE
from atm_refill.problems import Severity

RADIUS = 6_371  # km
FAR, TIMES_FURTHER = 200, 4  # km from the rest, and how much further than the usual ATM
_LOOKALIKES = str.maketrans("−º", "-°")
_DECIMAL = re.compile(r"([NSEW]?)\s*([+-]?\d+(?:[.,]\d+)?)\s*°?\s*([NSEW]?)")
_SEXAGESIMAL = re.compile(
    r"[NSEW+-]?\s*(\d+)\s*[°D: ]\s*(\d+(?:[.,]\d+)?)\s*['′’M: ]?\s*(\d+(?:[.,]\d+)?)?\W*[NSEW]?"
)


def read_degrees(cell: object, name: str) -> float:
    text = ordinary(as_text(cell).translate(_LOOKALIKES)).upper()
    letters = "NS" if name == "Latitude" else "EW"
    sign = -1 if text.startswith("-") or letters[1] in text else 1
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return float(cell)
    if (found := _DECIMAL.fullmatch(text)) and found[1] + found[3] in ("", *letters):
        return sign * abs(float(found[2].replace(",", ".")))
    if found := _SEXAGESIMAL.fullmatch(text):
        parts = [float((each or "0").replace(",", ".")) for each in found.groups()]
        decimal = sign * (parts[0] + parts[1] / 60 + parts[2] / 3_600)
        raise Unreadable(f"{as_text(cell)} is in degrees and minutes, which make {decimal:.5f}.")
    raise Unreadable(f'"{as_text(cell)}" is not a {name.lower()}.')


@dataclass(frozen=True)
class Places:
    """Those of the ATMs or of the depots."""

    reader: Reader
    table: Table
    names: list[str]
    rows: list[int]
    degrees: Floats  # [place, 2]; NaN where blank or refused
    is_blank: Flags

    def report(self, place: int, message: str, severity: Severity = "error", at: int = 0) -> None:
        layout = self.table.layout
        column = PLACE[at] if PLACE[at] in layout.columns else next(iter(self.table.everything))
        cell = layout.cell(self.rows[place], str(column))
        self.reader.report(self.table.sheet, cell, message, severity)


def read_places(reader: Reader, table: Table, key: str, wanted: Flags) -> Places:
    """Only the `wanted` rows are read."""
    listed = table.listed(key)
    filled = listed[list(PLACE)].notna().to_numpy() & wanted[:, None]
    names, degrees = listed[key].tolist(), np.full(filled.shape, np.nan)
    places = Places(reader, table, names, listed.index.tolist(), degrees, ~filled.any(axis=1))
    for at, name in enumerate(PLACE):
        cells = [cell if used else None for cell, used in zip(listed[name], wanted, strict=True)]
        degrees[:, at], faults = read_each(cells, partial(read_degrees, name=name))
        faults |= dict.fromkeys(
            np.flatnonzero(~filled[:, at] & ~places.is_blank).tolist(), "The cell is blank."
        )
        for place, fault in sorted(faults.items()):
            remedy = f"Enter the {name.lower()} of {names[place]} in decimal degrees."
            places.report(place, f"{fault} {remedy}", at=at)
    _refuse_impossible(places)
    degrees[np.isnan(degrees).any(axis=1)] = np.nan
    return places


def _refuse_impossible(places: Places) -> None:
    degrees = places.degrees
    size = np.abs(degrees)
    for place in np.flatnonzero((size > [90, 180]).any(axis=1) | (size == 0).all(axis=1)).tolist():
        name, at = places.names[place], int(size[place, 1] > 180)
        if not size[place].any():
            message = f"0, 0 is in the ocean, and often stands for a failed look-up. Find {name}."
        elif (size[place, ::-1] <= [90, 180]).all():
            message = f"A latitude is at most 90. Swap the latitude and longitude of {name}."
        else:
            message = (
                f"{degrees[place, at]:.10g} is not a {PLACE[at].lower()}. Enter that of {name} in "
                "decimal degrees, with its decimal mark."
            )
        places.report(place, message, at=at)
        degrees[place] = np.nan


def report_strays(atms: Places, ours: Ints, depots: Places, depot: int) -> None:
    """Places that lie far from the other ATMs of their depot, which are `ours`."""
    degrees = np.vstack([atms.degrees[ours], depots.degrees[depot]])
    known = ~np.isnan(degrees[:, 0])
    if known.sum() < 2:
        return
    centre = np.median(_points(degrees[known][:: 1 if known.sum() > 2 else 2]), axis=0)
    centre /= np.linalg.norm(centre) or 1

    def away(degrees: Floats) -> Floats:
        return RADIUS * np.arccos(np.clip(_points(degrees) @ centre, -1, 1))

    apart = away(degrees)
    far = max(FAR, TIMES_FURTHER * np.sort(apart[known])[(known.sum() - 1) // 2])
    for at in np.flatnonzero(apart > far).tolist():
        places, place = (atms, int(ours[at])) if at < len(ours) else (depots, depot)
        rest = "its ATMs" if places is depots else "the other ATMs"
        start = f"{places.names[place]} lies {apart[at]:,.0f} km from {rest}"
        if away(degrees[at, ::-1]) <= far:
            where = ", here or on ATMs" * (places is depots)
            places.report(place, f"{start}. Swap latitude and longitude{where}.")
        else:
            message = f"{start}, and is planned so. Look over its latitude and longitude."
            places.report(place, message, "warning")


def _points(degrees: Floats) -> Floats:
    """On a globe of radius 1."""
    north, east = np.radians(degrees).T
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T
