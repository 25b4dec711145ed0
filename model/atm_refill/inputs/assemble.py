"""Put the sheets together into a week, or refuse them with every problem at once."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from atm_refill.arrays import Floats
from atm_refill.inputs import extras
from atm_refill.inputs.daily import read_demand
from atm_refill.inputs.denominations import read_denominations
from atm_refill.inputs.doubts import report_doubts
from atm_refill.inputs.network import Network
from atm_refill.inputs.public_holidays import public_holidays, read_country
from atm_refill.inputs.reader import Reader
from atm_refill.inputs.roads import read_roads, read_shifts
from atm_refill.problems import InputError, refuse_errors
from atm_refill.week import Denominations, Week

MOST_UNITS = 2**40  # whole numbers beyond this are no longer safe in the solvers


def read_week(reader: Reader, network: Network) -> Week:
    given, terms = network.parameters, network.terms
    dates, demand = read_demand(reader, network.atms, terms)
    ahead = given.values.get("look_ahead", 0) if dates else 0
    dates = dates + [dates[-1] + timedelta(days=day + 1) for day in range(ahead)]
    vehicle, day, limit = extras.read_vehicle_days(reader, dates)
    denominations = read_denominations(reader, dates, given)
    past_visits = extras.read_past_visits(reader, dates, given.values.get("security_gap", 0))
    overrides = extras.read_overrides(reader, dates)
    orders = extras.read_placed_orders(reader, dates)
    roads = read_roads(reader, network)
    shifts = read_shifts(reader, network) if roads else np.zeros((0, 2))
    if terms and not terms.service_days.all():
        read_country(reader, given)
    refuse_errors(reader.problems)
    assert demand is not None

    week = plain_week(network, dates, look_ahead(demand, ahead))
    week.vehicles.stops[vehicle, day] = limit
    week.vehicles.shift[: len(shifts)] = shifts
    week = replace(
        week, denominations=denominations, past_visits=past_visits, overrides=overrides, roads=roads
    )
    week = extras.with_placed_orders(reader, week, orders)
    needed = np.abs(week.demand).sum(axis=1) + np.maximum(week.atms.minimum, week.atms.closing)
    if needed.max() / week.parameters.unit > MOST_UNITS:
        message = "The deposit unit is too small for amounts this large. Enter a larger one."
        reader.report(given.sheet, given.cells["unit"], message)
        raise InputError(reader.problems)
    report_doubts(reader, given, week)
    refuse_errors(reader.problems)
    return week


def plain_week(network: Network, dates: list[date], demand: Floats) -> Week:
    """A week for a network that was read without errors, and none of the dated sheets."""
    parameters, terms = network.parameters.complete(), network.terms
    assert parameters and terms
    country = None if terms.service_days.all() else parameters.holidays
    return Week(
        parameters=parameters,
        dates=dates,
        atms=network.as_atms(),
        terms=terms,
        vehicles=network.as_vehicles(parameters, dates),
        demand=demand,
        buffer=np.zeros_like(demand),
        headroom=np.zeros_like(demand),
        denominations=Denominations.none(*demand.shape),
        past_visits=np.zeros((0, 3), dtype=np.int64),
        holidays=frozenset(public_holidays(country, dates[0], dates[-1], days_off=True)),
        depots=tuple(network.depots.names),
    )


def look_ahead(demand: Floats, days: int) -> Floats:
    """Adds days with the demand of a week before, or the mean where the sheet is too short."""
    columns = list(demand.T)
    for _ in range(days):
        columns.append(columns[-7] if len(columns) >= 7 else demand.mean(axis=1))
    return np.column_stack(columns)
