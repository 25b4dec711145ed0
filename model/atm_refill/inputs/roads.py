"""Which depots are routed, and all that their routes need: places, legs, hours and shifts."""

import numpy as np

from atm_refill.arrays import Flags, Floats
from atm_refill.inputs import schemas
from atm_refill.inputs.cells import read_each
from atm_refill.inputs.clock import DAY, read_time
from atm_refill.inputs.network import Network
from atm_refill.inputs.parameters import SETTINGS, ParameterSheet
from atm_refill.inputs.places import Places, read_places, report_strays
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.register import Register
from atm_refill.inputs.terms import own_or_usual
from atm_refill.inputs.travel import Legs, read_legs, report_gaps
from atm_refill.problems import say_amount
from atm_refill.week import Roads

HOW_TO_ROUTE = "Give a depot its Latitude and Longitude on a Depots sheet, or name it on Travel."


def read_roads(reader: Reader, network: Network) -> Roads | None:
    """None if no depot is routed."""
    atms, depots = network.atms, network.depots
    if atms is None:
        return None
    ids = reader.registers["ATM"].ids
    places = Register("ATMs", [*ids, *depots.names])
    # A leg is often the sum of two others, which must not make it a total.
    table = reader.table(schemas.TRAVEL, False, is_known=places.knows)
    legs = read_legs(reader, table, ids, depots.names) if table and depots.table else Legs.none()
    named = np.isin(len(ids) + np.arange(len(depots.names)), legs.ends) & ~depots.is_carrier
    depot = depots.of(atms.listed("ATM"))
    served = np.isin(np.arange(len(depots.names)), depot)
    routed = (depots.has_place | named) & served
    if not routed.any():
        _report_unused(reader, network.parameters, table)
        return None
    assert depots.table
    ours, theirs = (
        read_places(reader, atms, "ATM", routed[depot]),
        read_places(reader, depots.table, "Depot", routed),
    )
    for each in np.flatnonzero(served & ~depots.is_carrier).tolist():
        if routed[each]:
            _check_depot(ours, theirs, np.flatnonzero(depot == each), each, legs)
        else:
            message = (
                f"{depots.names[each]} has no place, so its vehicles get no routes. Give it one."
            )
            theirs.report(each, message, "warning")
    degrees = np.vstack([ours.degrees, theirs.degrees])
    hours = _opening_hours(reader, atms, routed[depot])
    return Roads(routed, degrees, *hours, legs.ends, legs.km, legs.minutes)


def _report_unused(reader: Reader, given: ParameterSheet, travel: Table | None) -> None:
    if travel and len(travel.everything):
        message = "This sheet is not used: it names no depot with vehicles. List one on Depots."
        reader.report(travel.sheet, travel.layout.heading("From"), message, "warning")
        del reader.layouts["Travel"]
    for name in ("Distance weight", "Shift hours"):
        if 0 < given.values.get(field := SETTINGS[name].field, 0) < np.inf:
            message = f"{name} has no effect, since no routes are planned. {HOW_TO_ROUTE}"
            reader.report(given.sheet, given.cells[field], message, "warning")


def _check_depot(atms: Places, depots: Places, ours: np.ndarray, depot: int, legs: Legs) -> None:
    report_strays(atms, ours, depots, depot)
    places = np.append(ours, len(atms.names) + depot)
    placed = ~np.append(atms.is_blank, depots.is_blank)
    nowhere = ours[~placed[ours] & ~np.isin(ours, legs.ends)]
    if len(nowhere) == len(ours) > 1:
        message = (
            f"{depots.names[depot]} is routed, but none of its ATMs has a place. Give them a "
            "Latitude and a Longitude, or rows on Travel; or clear the depot's own."
        )
        atms.report(int(ours[0]), message)
        return
    for atm in nowhere.tolist():
        message = (
            f"{atms.names[atm]} has no place, and its depot is routed. Give it a Latitude and a "
            "Longitude, or rows on Travel."
        )
        atms.report(atm, message)
    if legs.table and len(rest := np.setdiff1d(places, nowhere)) > 1:
        report_gaps(atms.reader, legs, rest, placed, [*atms.names, *depots.names])


def _opening_hours(reader: Reader, atms: Table, wanted: Flags) -> tuple[Floats, Floats]:
    """An ATM that closes no later than it opens does so after midnight."""
    listed, times = atms.listed("ATM"), []
    for name in ("Opens", "Closes"):
        cells = [cell if used else None for cell, used in zip(listed[name], wanted, strict=True)]
        minutes, faults = read_each(cells, read_time)
        for at, fault in faults.items():
            message = f"{fault} Enter one such as 09:30, or nothing for any time."
            reader.report(atms.sheet, atms.layout.cell(listed.index[at], name), message)
        times.append(np.array(minutes, dtype=float))
    opens, closes = np.nan_to_num(times[0]) % DAY, np.nan_to_num(times[1], nan=np.inf)
    return opens, np.where(closes <= opens, closes + DAY, closes)


def read_shifts(reader: Reader, network: Network) -> Floats:
    """[vehicle, 2] For those on the Vehicles sheet."""
    vehicles, given = network.vehicles, network.parameters
    if vehicles is None:
        return np.zeros((0, 2))
    rows = vehicles.listed("Vehicle").index.tolist()
    start, hours = (
        np.array(own_or_usual(reader, vehicles, given, name, rows), dtype=float)
        for name in schemas.ROUTED_VEHICLES
    )
    if hours.min() < 1:  # in a live workbook, 8:00 is a third
        message = (
            f"A shift of {say_amount(round(60 * hours.min()))} minutes is planned. Enter Shift "
            "hours as a plain number, such as 8, and not as a time."
        )
        if hours.min() == given.values.get("shift_hours"):
            reader.report(given.sheet, given.cells["shift_hours"], message, "warning")
        else:
            cell = vehicles.layout.cell(rows[hours.argmin()], "Shift hours")
            reader.report(vehicles.sheet, cell, message, "warning")
    return np.column_stack([start % DAY, start % DAY + 60 * hours])
