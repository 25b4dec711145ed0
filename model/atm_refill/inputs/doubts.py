"""Input that is valid, but hardly what the planner meant. Each doubt is a warning with its cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.inputs.grid import is_blank, name_key
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.parameters import SETTINGS, ParameterSheet
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_amount, say_day, say_list
from atm_refill.week import Week

# Real ATMs hold a few days of demand. A slip in the scale is a factor of 100 or 1,000.
FAR_BELOW, FAR_ABOVE = 1 / 400, 3  # times the capacity
OUT_OF_LINE = 150  # times the other ATMs or days
DEAREST_CASH = 1.0  # a year
DEAREST_HANDLING = 0.2  # of the cash
DEAREST_VEHICLE = 20  # own vans
FEWEST_FIGURES = 3  # to tell a scale by
ONE_SCALE = "Give every amount in the same unit, not some in thousands or in cents."


class Doubt(NamedTuple):
    sheet: str
    cell: str
    message: str


def report_doubts(reader: Reader, given: ParameterSheet, week: Week) -> None:
    atms, demand = reader.layouts["ATMs"], reader.layouts["Demand"]
    for doubt in (
        *_demand(week, demand, atms),
        *_balances(week, atms),
        *_fleet(week, reader.layouts.get("Vehicles", atms)),
        *_terms(week, given, atms),
    ):
        reader.report(*doubt, "warning")


def _at_heading(layout: Layout, name: object, message: str) -> Doubt:
    return Doubt(
        layout.grid.sheet, layout.heading(name if name in layout.columns else "ATM"), message
    )


def _shares(amounts: Floats, week: Week) -> Floats:
    """[atm] Of the capacity."""
    return amounts / np.maximum(week.atms.capacity, 0.01)


def _usual(values: Floats) -> float:
    return float(np.median(values[values > 0])) if values.any() else 0.0


def _demand(week: Week, layout: Layout, atms: Layout) -> Iterator[Doubt]:
    demand = np.abs(week.demand[:, : week.published_days])
    if not demand.any():
        message = "No ATM has any demand on any day. Fill the sheet in, or press Forecast demand."
        yield _at_heading(layout, "Demand", message)
        return
    if demand.size < FEWEST_FIGURES:
        return
    shares = _shares(demand.mean(axis=1), week)
    if not FAR_BELOW < _usual(shares) < FAR_ABOVE:
        message = (
            f"A usual ATM pays out {say_amount(round(_usual(demand.mean(axis=1)), 2))} a day, and "
            f"holds up to {say_amount(_usual(week.atms.capacity))}. {ONE_SCALE}"
        )
        yield _at_heading(layout, "Demand", message)
        return
    quiet = (
        ~week.terms.recycles
        & (shares > 0)
        & (shares < min(FAR_BELOW, _usual(shares) / OUT_OF_LINE))
    )
    odd = np.flatnonzero(quiet | (_shares(demand.max(axis=1), week) > 2 * FAR_ABOVE))
    if len(odd):
        message = (
            f"The demand of {say_list(week.atms.ids[atm] for atm in odd)} is out of all "
            f"proportion to the capacity. {ONE_SCALE}"
        )
        yield Doubt(atms.grid.sheet, atms.cell(int(odd[0]), "Capacity"), message)
    by_day = demand.sum(axis=0)
    for day in np.flatnonzero(by_day < _usual(by_day) / OUT_OF_LINE).tolist():
        if (demand[:, day] > 0).sum() >= FEWEST_FIGURES:
            message = (
                f"The demand on {say_day(week.dates[day])} is {say_amount(by_day[day])} in all, "
                f"against {say_amount(_usual(by_day))} on a usual day. {ONE_SCALE}"
            )
            yield _at_heading(layout, week.dates[day], message)


def _balances(week: Week, layout: Layout) -> Iterator[Doubt]:
    atms = week.atms
    # A minimum is a small share of the capacity at the best of times.
    columns = {"Initial cash": atms.initial, "Closing minimum": atms.closing}
    least = dict.fromkeys(columns, FAR_BELOW) | {"Minimum cash": FAR_BELOW / 10}
    for name, amounts in (columns | {"Minimum cash": atms.minimum}).items():
        for atm in np.flatnonzero((amounts > 0) & (amounts < 1) & (atms.capacity > 100))[:1]:
            message = f"{name} is {amounts[atm]:g} in cash here. Enter an amount, not a share."
            yield Doubt(layout.grid.sheet, layout.cell(int(atm), name), message)
        if (amounts > 1).sum() >= FEWEST_FIGURES and _usual(_shares(amounts, week)) < least[name]:
            message = (
                f"{name} is {say_amount(_usual(amounts))} at a usual ATM, which holds up to "
                f"{say_amount(_usual(atms.capacity))}. {ONE_SCALE}"
            )
            yield _at_heading(layout, name, message)


def _fleet(week: Week, layout: Layout) -> Iterator[Doubt]:
    fleet, given, sheet = week.vehicles, week.parameters, layout.grid.sheet
    least = week.terms.smallest_refill(given.unit).min()
    for vehicle in np.flatnonzero((fleet.carry > 0) & (fleet.carry < least))[:1].tolist():
        message = (
            f"{fleet.ids[vehicle]} may carry {say_amount(fleet.carry[vehicle])}, which is less "
            f"than the smallest refill of {say_amount(least)}. {ONE_SCALE}"
        )
        yield Doubt(sheet, layout.cell(vehicle, "Capacity"), message)
    spelt: dict[str, str] = {}
    for vehicle, name in enumerate(fleet.ids):
        if (first := spelt.setdefault(name_key(name), name)) != name and not fleet.is_carrier[
            vehicle
        ]:
            message = (
                f'"{name}" and "{first}" count as two vehicles. If they are one, remove a row.'
            )
            yield Doubt(sheet, layout.cell(vehicle, "Vehicle"), message)
    # With a Vehicle weight of 1, Cost is meant as a price.
    dear = np.flatnonzero((fleet.cost > DEAREST_VEHICLE) & (given.vehicle_weight > DEAREST_VEHICLE))
    for vehicle in dear[:1].tolist():
        message = (
            f"A day of {fleet.ids[vehicle]} costs "
            f"{say_amount(fleet.cost[vehicle] * given.vehicle_weight)}: its Cost of "
            f"{say_amount(fleet.cost[vehicle])} times the Vehicle weight of "
            f"{say_amount(given.vehicle_weight)}. Cost is relative: enter 1 for an own van."
        )
        yield Doubt(sheet, layout.cell(vehicle, "Cost"), message)


def _terms(week: Week, given: ParameterSheet, atms: Layout) -> Iterator[Doubt]:
    def doubt(name: str, atm: int, message: str) -> Doubt:
        """At the ATM's own cell if it has one, or else at the parameter."""
        if name in atms.columns and not is_blank(atms.cells(name)[atm]):
            return Doubt(atms.grid.sheet, atms.cell(atm, name), message)
        return Doubt(given.sheet, given.cells[SETTINGS[name].field], message)

    terms, unit, capacity = week.terms, week.parameters.unit, _usual(week.atms.capacity)
    if 365 * (daily := terms.holding_weight.max()) > DEAREST_CASH:
        message = (
            f"A Holding weight of {daily:g} a day is {365 * daily:,.0%} a year. For "
            f"{100 * daily:g}% a year, enter ={100 * daily:g}%/365."
        )
        yield doubt("Holding weight", int(terms.holding_weight.argmax()), message)
    for name, weights in (
        ("Return weight", terms.return_weight),
        ("Delivery weight", terms.delivery_weight),
    ):
        if weights.max() > DEAREST_HANDLING:
            message = (
                f"A {name} of {weights.max():g} is {weights.max():,.0%} of the cash. It is the "
                "cost for each 1 of cash: for 1 in 1,000, enter 0.001."
            )
            yield doubt(name, int(weights.argmax()), message)
    for atm in np.flatnonzero(
        (terms.emergency_weight < terms.visit_weight) & ~terms.service_days.all(axis=1)
    )[:1].tolist():
        message = (
            f"An emergency visit to {week.atms.ids[atm]} is cheaper than an ordinary one. The "
            "Emergency weight takes the place of the Visit weight: enter the whole fee."
        )
        yield doubt("Emergency weight", atm, message)
    if (least := _usual(terms.smallest_refill(unit))) > capacity:
        message = (
            f"The smallest refill is {say_amount(least)}, and a usual ATM holds only "
            f"{say_amount(capacity)}. {ONE_SCALE}"
        )
        name = "Deposit unit" if unit > terms.min_deposit.max() else "Minimum deposit"
        yield doubt(name, int(terms.min_deposit.argmax()), message)
