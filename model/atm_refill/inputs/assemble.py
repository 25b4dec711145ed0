"""Put the sheets together into a week, or refuse them with every problem at once."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandera.pandas as pa

from atm_refill.arrays import Floats
from atm_refill.inputs import extras, schemas
from atm_refill.inputs.daily import read_demand
from atm_refill.inputs.doubts import report_doubts
from atm_refill.inputs.parameters import ParameterSheet, read_parameters
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.register import Register
from atm_refill.problems import InputError, refuse_errors
from atm_refill.week import Atms, Denominations, Terms, Vehicles, Week

MOST_UNITS = 2**40  # whole numbers beyond this are no longer safe in the solvers


@dataclass(frozen=True)
class Network:
    """The sheets that stay the same from week to week. None stands for one that was refused."""

    atms: Table | None
    vehicles: Table | None
    parameters: ParameterSheet


def read_network(reader: Reader) -> Network:
    atms, vehicles = read_list(reader, schemas.ATMS), read_list(reader, schemas.VEHICLES)
    return Network(atms, vehicles, read_parameters(reader))


def read_list(reader: Reader, schema: pa.DataFrameSchema) -> Table | None:
    """Reads the ATMs or the vehicles, and lets later sheets refer to them."""
    table, key = reader.table(schema), next(iter(schema.columns))
    if table is None:
        return None
    if table.everything.empty:
        message = f"No {key} is listed. Add a row for each, below the header."
        reader.report(table.sheet, table.layout.heading(key), message)
        return None
    ids = table.everything[key].dropna().drop_duplicates().tolist()
    reader.registers[key] = Register(str(schema.name), ids)
    return table


def read_week(reader: Reader, network: Network) -> Week:
    dates, demand = read_demand(reader, network.atms)
    ahead = network.parameters.values.get("look_ahead", 0) if dates else 0
    dates = dates + [dates[-1] + timedelta(days=day + 1) for day in range(ahead)]
    vehicle, day, limit = extras.read_vehicle_days(reader, dates)
    denominations = extras.read_denominations(reader, dates, network.parameters)
    past_visits = extras.read_past_visits(
        reader, dates, network.parameters.values.get("security_gap", 0)
    )
    overrides = extras.read_overrides(reader, dates)
    refuse_errors(reader.problems)
    assert demand is not None

    week = plain_week(network, dates, look_ahead(demand, ahead))
    week.vehicles.stops[vehicle, day] = limit
    week = replace(week, denominations=denominations, past_visits=past_visits, overrides=overrides)
    needed = np.abs(week.demand).sum(axis=1) + np.maximum(week.atms.minimum, week.atms.closing)
    if needed.max() / week.parameters.unit > MOST_UNITS:
        message = "The deposit unit is too small for amounts this large. Enter a larger one."
        reader.report(network.parameters.sheet, network.parameters.cells["unit"], message)
        raise InputError(reader.problems)
    report_doubts(reader, network.parameters, week)
    refuse_errors(reader.problems)
    return week


def plain_week(network: Network, dates: list[date], demand: Floats) -> Week:
    """A week for a network that was read without errors, and none of the optional sheets."""
    parameters = network.parameters.complete()
    assert parameters and network.atms and network.vehicles
    atms, vehicles = network.atms.frame, network.vehicles.frame
    limits = vehicles[["Max visits weekday", "Max visits weekend"]].to_numpy(dtype=np.int64)
    usual = limits[:, [int(weekday in parameters.weekend) for weekday in range(7)]]
    return Week(
        parameters=parameters,
        dates=dates,
        atms=Atms(
            ids=atms["ATM"].tolist(),
            names=[name or "" for name in atms["Name"].tolist()],
            initial=atms["Initial cash"].to_numpy(),
            minimum=atms["Minimum cash"].to_numpy(),
            capacity=atms["Capacity"].to_numpy(),
            closing=atms["Closing minimum"].fillna(0).to_numpy(),
            depot=np.zeros(len(atms), dtype=np.int64),
        ),
        terms=Terms(
            min_deposit=np.full(len(atms), parameters.min_deposit),
            visit_weight=np.full(len(atms), parameters.visit_weight),
            holding_weight=np.full(len(atms), parameters.holding_weight),
            return_weight=np.zeros(len(atms)),
            delivery_weight=np.zeros(len(atms)),
            emergency_weight=np.full(len(atms), np.nan),
            swaps=np.zeros(len(atms), dtype=bool),
            recycles=np.zeros(len(atms), dtype=bool),
            service_days=np.ones((len(atms), 8), dtype=bool),
        ),
        headroom=np.zeros_like(demand),
        vehicles=Vehicles(
            ids=vehicles["Vehicle"].tolist(),
            carry=vehicles["Capacity"].to_numpy(),
            cost=vehicles["Cost"].to_numpy(),
            stops=usual[:, [each.weekday() for each in dates]],
            usual_stops=usual,
            depot=np.zeros(len(vehicles), dtype=np.int64),
            is_carrier=np.zeros(len(vehicles), dtype=bool),
        ),
        demand=demand,
        buffer=np.zeros_like(demand),
        denominations=Denominations(np.zeros(0), np.zeros(0), np.zeros((*demand.shape, 0))),
        past_visits=np.zeros((0, 3), dtype=np.int64),
    )


def look_ahead(demand: Floats, days: int) -> Floats:
    """Adds days with the demand of a week before, or the mean where the sheet is too short."""
    columns = list(demand.T)
    for _ in range(days):
        columns.append(columns[-7] if len(columns) >= 7 else demand.mean(axis=1))
    return np.column_stack(columns)
