"""The notes: their bundles, the cassettes that hold them, and the needs for them."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Floats
from atm_refill.inputs import schemas
from atm_refill.inputs.extras import dated_table, in_week
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader, Table
from atm_refill.notes import CENTS, NoteBox
from atm_refill.problems import say_amount, say_list
from atm_refill.week import Denominations

WIDEST_SPREAD = 100_000  # from a cent to a note of 1,000
MOST_STEPS = 20_000_000  # of the finest bundle, in one ATM's cassettes


def read_notes(reader: Reader, given: ParameterSheet) -> Denominations:
    """All but the needs. Without a Denominations sheet, the notes are those of the cassettes."""
    notes = reader.table(schemas.DENOMINATIONS, required=False)
    notes = None if notes is None or notes.everything.empty else notes
    cassettes = reader.table(
        schemas.extended(schemas.CASSETTES, *_listed_on(notes)), required=False
    )
    source, atms = notes or cassettes, reader.registers.get("ATM")
    none = Denominations.none(len(atms.ids) if atms else 0, 0)
    if source is None:
        return none
    source.frame = _without_absurd_notes(reader, source)
    if any(each and len(each.frame) < len(each.everything) for each in (notes, cassettes)):
        return none
    rows = source.frame.reindex(columns=["Denomination", "Penalty", "Bundle"])
    rows = rows.drop_duplicates("Denomination").sort_values("Denomination")
    faces, penalty, bundle = rows.fillna({"Penalty": 0, "Bundle": 1}).to_numpy(float).T
    if len(faces) and "unit" in given.values:
        _check_the_unit(reader, given, faces)
    holds = np.full((len(none.holds), len(faces)), np.inf)
    shares = np.zeros(holds.shape)
    if cassettes is not None and atms:
        # Rows without an ATM go first, so that an ATM's own take their place.
        for atm, own in cassettes.frame.groupby(cassettes.frame["ATM"].fillna("")):
            whose = atms.position[str(atm)] if atm else slice(None)
            holds[whose], shares[whose] = _cassettes_of(reader, cassettes, own, faces, bundle)
    return Denominations(faces, penalty, none.needs, bundle, holds, shares)


def read_denominations(reader: Reader, dates: list[date], given: ParameterSheet) -> Denominations:
    errors = len(reader.errors)
    notes = read_notes(reader, given)
    sound = len(reader.errors) == errors
    known = [schemas.listed("Denomination", notes.faces.tolist(), "Denominations")] * sound
    table = dated_table(reader, schemas.extended(schemas.DENOMINATION_NEEDS, *known), dates)
    needs = np.zeros((len(notes.holds), len(dates), len(notes.faces)))
    if table is not None and sound:
        rows = in_week(reader, table, dates)
        atm, face = (
            reader.registers["ATM"].positions(rows["ATM"]),
            np.searchsorted(notes.faces, rows["Denomination"]),
        )
        needs[atm, rows["day"].to_numpy(), face] = rows["Amount"]
        _doubt_needs_without_a_penalty(reader, table)
    return replace(notes, needs=needs)


def _listed_on(notes: Table | None) -> list[pa.Check]:
    if notes is None:
        return []
    return [schemas.listed("Denomination", notes.everything["Denomination"].tolist(), notes.sheet)]


def _check_the_unit(reader: Reader, given: ParameterSheet, faces: Floats) -> None:
    if not NoteBox(faces, 0 * faces).can_make(unit := given.values["unit"]):
        message = (
            f"A deposit unit of {say_amount(unit)} cannot be made up of notes of "
            f"{say_list(map(say_amount, faces))}. Change the unit, or list a smaller denomination."
        )
        reader.report(given.sheet, given.cells["unit"], message)


def _doubt_needs_without_a_penalty(reader: Reader, needs: Table) -> None:
    notes = reader.layouts.get("Denominations")
    if len(needs.frame) and (notes is None or any(map(is_blank, notes.cells("Penalty")))):
        message = "A note without a Penalty on Denominations gets no visit for its own sake."
        reader.report(needs.sheet, needs.layout.heading("Denomination"), message, "warning")


def _cassettes_of(
    reader: Reader, table: Table, rows: pd.DataFrame, faces: Floats, bundle: Floats
) -> tuple[Floats, Floats]:
    """[face] The notes that they hold, and the shares: by default those of full cassettes."""

    def report(row: int, name: str, message: str) -> None:
        reader.report(table.sheet, table.layout.cell(rows.index[row], name), message)

    face, share = np.searchsorted(faces, rows["Denomination"]), rows["Share"].to_numpy()
    holds = np.bincount(face, rows["Notes"], len(faces)).astype(float)
    for row in np.flatnonzero(holds[face] < bundle[face])[:1].tolist():
        report(
            row, "Notes", f"That is less than a bundle of {bundle[face[row]]:g} notes. Enter more."
        )
    if holds @ faces > MOST_STEPS * NoteBox(faces * bundle, faces).step:
        report(0, "Notes", "There are too many ways to fill these. Give the notes a Bundle.")
    if np.isnan(share).all():
        share = (rows["Notes"] * rows["Denomination"]).to_numpy()
    elif np.isnan(share).any() or not share.any():
        report(
            int(np.isnan(share).argmax()), "Share", "Give each of these cassettes a share, or none."
        )
        return holds, 0 * holds
    return holds, np.bincount(face, share / share.sum(), len(faces)).astype(float)


def _without_absurd_notes(reader: Reader, notes: Table) -> pd.DataFrame:
    """Making change takes time and memory in step with the largest note over the finest step."""

    def spread(faces: "pd.Series[float]") -> float:
        bundle = notes.frame.reindex(faces.index, columns=["Bundle"])["Bundle"].fillna(1)
        cents = [round(cash * CENTS) for cash in faces * bundle]
        return max(cents) / math.gcd(*cents) if cents else 1

    rows = notes.frame
    while spread(faces := rows["Denomination"]) > WIDEST_SPREAD:
        odd = min(faces.sort_values().index[::-1], key=lambda row: spread(faces.drop(row)))
        message = (
            f"A note of {say_amount(faces[odd])} is out of all proportion to the others. "
            "Enter the note's face value."
        )
        reader.report(notes.sheet, notes.layout.cell(odd, "Denomination"), message)
        rows = rows.drop(odd)
    return rows
