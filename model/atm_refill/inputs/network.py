"""The sheets that stay the same from week to week: ATMs, vehicles, depots and parameters."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pandera.pandas as pa

from atm_refill.arrays import Flags, Ints
from atm_refill.inputs import schemas
from atm_refill.inputs.cells import read_each
from atm_refill.inputs.parameters import ParameterSheet, read_parameters, read_yes_or_no
from atm_refill.inputs.reader import Reader, Table
from atm_refill.inputs.register import Register
from atm_refill.inputs.terms import read_terms
from atm_refill.week import Atms, Parameters, Terms, Vehicles


@dataclass(frozen=True)
class Depots:
    names: list[str]
    is_carrier: Flags
    table: Table | None = None

    @property
    def carriers(self) -> list[str]:
        return [name for name, carrier in zip(self.names, self.is_carrier, strict=True) if carrier]

    @property
    def has_place(self) -> Flags:
        """A carrier's place is of no use, since it drives its own routes."""
        if self.table is None:
            return np.zeros(len(self.names), dtype=bool)
        rows = self.table.listed("Depot")
        return rows[list(schemas.PLACE)].notna().any(axis=1).to_numpy() & ~self.is_carrier

    def of(self, rows: pd.DataFrame) -> Ints:
        """With one depot, no row need name it."""
        position = {name: index for index, name in enumerate(self.names)}
        named = rows["Depot"] if "Depot" in rows else [None] * len(rows)
        own = int(self.is_carrier.argmin())
        return np.array([position.get(name or "", own) for name in named], dtype=np.int64)


ONE_DEPOT = Depots([""], np.zeros(1, dtype=bool))


@dataclass(frozen=True)
class Network:
    """None stands for a sheet that was refused, or for Vehicles where carriers do all the work."""

    atms: Table | None
    vehicles: Table | None
    parameters: ParameterSheet
    depots: Depots
    terms: Terms | None

    @property
    def recycles(self) -> Flags | None:
        return self.terms.recycles if self.terms else None

    def as_atms(self) -> Atms:
        assert self.atms
        rows = self.atms.frame
        return Atms(
            ids=rows["ATM"].tolist(),
            names=[name or "" for name in rows["Name"].tolist()],
            initial=rows["Initial cash"].to_numpy(),
            minimum=rows["Minimum cash"].to_numpy(),
            capacity=rows["Capacity"].to_numpy(),
            closing=rows["Closing minimum"].fillna(0).to_numpy(),
            depot=self.depots.of(rows),
        )

    def as_vehicles(self, given: Parameters, dates: list[date]) -> Vehicles:
        rows = (
            self.vehicles.frame
            if self.vehicles
            else pd.DataFrame(columns=list(schemas.VEHICLES.columns))
        )
        carriers = np.flatnonzero(self.depots.is_carrier)
        limits = rows[["Max visits weekday", "Max visits weekend"]].to_numpy(dtype=np.int64)
        limits = np.vstack([limits, np.full((len(carriers), 2), schemas.MOST_ATMS)])
        usual = limits[:, [int(weekday in given.weekend) for weekday in range(7)]]
        return Vehicles(
            ids=[*rows["Vehicle"], *self.depots.carriers],
            carry=np.append(rows["Capacity"].to_numpy(float), [np.inf] * len(carriers)),
            cost=np.append(rows["Cost"].to_numpy(float), [0.0] * len(carriers)),
            stops=usual[:, [each.weekday() for each in dates]],
            usual_stops=usual,
            depot=np.append(self.depots.of(rows), carriers),
            is_carrier=np.arange(len(limits)) >= len(rows),
            shift=np.tile([0.0, np.inf], (len(limits), 1)),
        )


def read_network(reader: Reader) -> Network:
    depots = _read_depots(reader)
    atm_schema, vehicle_schema = schemas.ATMS, schemas.VEHICLES
    if depots.table:
        atm_schema = schemas.with_depot(atm_schema, len(depots.names) > 1)
        vehicle_schema = schemas.with_depot(vehicle_schema, (~depots.is_carrier).sum() > 1)
    if may_be_routed(reader, depots):
        atm_schema = schemas.with_cells(atm_schema, *schemas.ROUTED_ATMS)
        vehicle_schema = schemas.with_cells(vehicle_schema, *schemas.ROUTED_VEHICLES)
    atms = read_list(reader, atm_schema)
    vehicles = read_list(reader, vehicle_schema, needed=not depots.is_carrier.all())
    if vehicles or depots.is_carrier.all():  # in a plan, a carrier's name stands for its vehicle
        own = reader.registers["Vehicle"].ids if vehicles else []
        reader.registers["Vehicle"] = Register("Vehicles", [*own, *depots.carriers])
    given = read_parameters(reader)
    if atms and "Vehicle" in reader.registers:
        _report_misplaced(reader, depots, atms, vehicles)
    return Network(atms, vehicles, given, depots, read_terms(reader, atms, given) if atms else None)


def may_be_routed(reader: Reader, depots: Depots) -> bool:
    """Whether a depot with vehicles has a place, or could be named on Travel."""
    if depots.table is None or depots.is_carrier.all():
        return False
    return bool(depots.has_place.any()) or reader.has_column("Travel", "From")


def read_list(reader: Reader, schema: pa.DataFrameSchema, needed: bool = True) -> Table | None:
    """Reads the ATMs, the vehicles or the depots, and lets later sheets refer to them."""
    table, key = reader.table(schema, needed), next(iter(schema.columns))
    if table is None:
        return None
    if table.everything.empty:
        if needed:
            message = f"No {key} is listed. Add a row for each, below the header."
            reader.report(table.sheet, table.layout.heading(key), message)
        return None
    ids = table.everything[key].dropna().drop_duplicates().tolist()
    reader.registers[key] = Register(str(schema.name), ids)
    return table


def _read_depots(reader: Reader) -> Depots:
    table = read_list(reader, schemas.DEPOTS, needed=False)
    if table is None:
        return ONE_DEPOT
    rows = table.listed("Depot")
    carrier, faults = read_each(rows["Carrier"].tolist(), lambda cell: read_yes_or_no(cell, None))
    for at, fault in faults.items():
        cell = table.layout.cell(rows.index[at], "Carrier")
        reader.report(table.sheet, cell, f'{fault} Enter "yes" or "no".')
    named = any(reader.has_column(sheet, "Depot") for sheet in ("ATMs", "Vehicles"))
    if rows.empty or (len(rows) > 1 and not named and "Carrier" not in table.layout.columns):
        message = "This sheet is not used. Give ATMs and Vehicles a column Depot to use it."
        reader.report(table.sheet, table.layout.heading("Depot"), message, "warning")
        del reader.registers["Depot"], reader.layouts["Depots"]
        return ONE_DEPOT
    return Depots(rows["Depot"].tolist(), np.array(list(map(bool, carrier))), table)


def _report_misplaced(reader: Reader, depots: Depots, atms: Table, vehicles: Table | None) -> None:
    if depots.table is None:
        return
    served = set(np.flatnonzero(depots.is_carrier).tolist())
    if vehicles:
        rows = vehicles.everything
        for row, name, depot in zip(rows.index, rows["Vehicle"], depots.of(rows), strict=True):
            served.add(depot)
            if depots.is_carrier[depot] or name in depots.carriers:
                message = (
                    f"{name if name in depots.carriers else depots.names[depot]} is a carrier, "
                    "whose vehicles are not listed. Remove the row, or change its name or depot."
                )
                reader.report(vehicles.sheet, vehicles.layout.cell(row, "Vehicle"), message)
    for depot in sorted(set(depots.of(atms.frame).tolist()) - served):
        row = depots.table.everything["Depot"].tolist().index(name := depots.names[depot])
        message = (
            f'{name} has ATMs and no vehicle. List one on Vehicles, or enter "yes" under Carrier.'
        )
        reader.report(depots.table.sheet, depots.table.layout.cell(row, "Depot"), message)
