"""Input that is valid, but hardly what the planner meant. Each doubt is a warning with its cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.inputs.layout import Layout
from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_amount, say_day, say_list
from atm_refill.week import Week

# Real ATMs hold a few days of demand. A slip in the scale is a factor of 100 or 1,000.
FAR_BELOW, FAR_ABOVE = 1 / 400, 3  # times the capacity
OUT_OF_LINE = 150  # times the other ATMs or days
DEAREST_CASH = 1.0  # a year
DEAREST_VEHICLE = 20  # own vans
FEWEST_FIGURES = 3  # to tell a scale by
ONE_SCALE = "Give every amount in the same unit, not some in thousands or in cents."


class Doubt(NamedTuple):
    sheet: str
    cell: str
    message: str


def report_doubts(reader: Reader, given: ParameterSheet, week: Week) -> None:
    atms, demand, vehicles = (reader.layouts[name] for name in ("ATMs", "Demand", "Vehicles"))
    for doubt in (
        *_demand(week, demand, atms),
        *_balances(week, atms),
        *_fleet(week, vehicles),
        *_parameters(week, given),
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
    demand = week.demand[:, : week.published_days]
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
    quiet = (shares > 0) & (shares < min(FAR_BELOW, _usual(shares) / OUT_OF_LINE))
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
        if (amounts > 1).sum() >= FEWEST_FIGURES and _usual(_shares(amounts, week)) < least[name]:
            message = (
                f"{name} is {say_amount(_usual(amounts))} at a usual ATM, which holds up to "
                f"{say_amount(_usual(atms.capacity))}. {ONE_SCALE}"
            )
            yield _at_heading(layout, name, message)


def _fleet(week: Week, layout: Layout) -> Iterator[Doubt]:
    fleet, given, sheet = week.vehicles, week.parameters, layout.grid.sheet
    least = given.min_units * given.unit
    for vehicle in np.flatnonzero((fleet.carry > 0) & (fleet.carry < least))[:1].tolist():
        message = (
            f"{fleet.ids[vehicle]} may carry {say_amount(fleet.carry[vehicle])}, which is less "
            f"than the smallest refill of {say_amount(least)}. {ONE_SCALE}"
        )
        yield Doubt(sheet, layout.cell(vehicle, "Capacity"), message)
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


def _parameters(week: Week, sheet: ParameterSheet) -> Iterator[Doubt]:
    given, capacity = week.parameters, _usual(week.atms.capacity)
    if (yearly := 365 * given.holding_weight) > DEAREST_CASH:
        message = (
            f"A Holding weight of {given.holding_weight:g} a day is {yearly:,.0%} a year. For "
            f"{100 * given.holding_weight:g}% a year, enter ={100 * given.holding_weight:g}%/365."
        )
        yield Doubt(sheet.sheet, sheet.cells["holding_weight"], message)
    if (least := given.min_units * given.unit) > capacity:
        message = (
            f"The smallest refill is {say_amount(least)}, and a usual ATM holds only "
            f"{say_amount(capacity)}. {ONE_SCALE}"
        )
        field = "unit" if given.unit > given.min_deposit else "min_deposit"
        yield Doubt(sheet.sheet, sheet.cells[field], message)
