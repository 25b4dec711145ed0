"""What was read, so that the planner can see that the week that was planned is theirs."""

from dataclasses import dataclass
from datetime import date

from atm_refill.inputs import schemas
from atm_refill.inputs.grid import is_blank
from atm_refill.inputs.reader import Reader
from atm_refill.problems import say_amount, say_count, say_list
from atm_refill.week import Week


@dataclass(frozen=True)
class Receipt:
    atms: int
    vehicles: int
    days: int
    first_date: date
    demand: float
    sheets: dict[str, int]  # the optional ones, with their rows
    columns: list[str]  # the optional ones that hold something
    own_columns: list[str]

    @property
    def lines(self) -> list[str]:
        sheets = [f"{name} ({say_count(rows, 'row')})" for name, rows in self.sheets.items()]
        counted = say_list([*sheets, *self.columns], most=20)
        own = f" Left alone as yours: {say_list(self.own_columns, most=8)}."
        return [
            f"Read {say_count(self.atms, 'ATM')}, {say_count(self.vehicles, 'vehicle')} and "
            f"{say_count(self.days, 'day')}, with a total demand of {say_amount(self.demand)}.",
            (f"Also used: {counted}." if counted else "No optional sheet or column was used.")
            + own * bool(self.own_columns),
        ]


def receipt(reader: Reader, week: Week) -> Receipt:
    sheets, columns, own = {}, [], []
    for place, sheet in enumerate(schemas.INPUT_SHEETS):
        layout = reader.layouts.get(sheet)
        if layout is None or not layout.rows or sheet == "Parameters":
            continue
        schema = reader.schemas[sheet]
        if place >= len(schemas.REQUIRED_SHEETS):
            sheets[str(schema.name)] = len(layout.rows)
        columns += [
            f"{name} on {schema.name}"
            for name, column in schema.columns.items()
            if not column.required and not all(map(is_blank, layout.cells(name)))
        ]
        own += [f"{heading} on {schema.name}" for heading in layout.own]
    days = week.published_days
    demand = round(float(week.demand[:, :days].sum()), 6)
    sizes = len(week.atms.ids), int((~week.vehicles.is_carrier).sum()), days
    return Receipt(*sizes, week.dates[0], demand, sheets, columns, own)
