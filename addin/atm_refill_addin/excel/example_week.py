"""The template's made-up town: its ATMs, their withdrawals and its fleet."""

import random
from dataclasses import dataclass
from datetime import date, timedelta

FIRST_DAY = date(2027, 3, 1)
HISTORY_DAYS = 20 * 7
DISTRICTS = [
    "Old Town",
    "Harbour",
    "Northgate",
    "Riverside",
    "Hillcrest",
    "Westfield",
    "Canal Side",
    "Lakeview",
]
# A kind of site, its usual day's withdrawals, and how they vary from Monday to Sunday.
SITES = {
    "branch": (110_000, [1.1, 1.0, 1.0, 1.2, 1.5, 0.7, 0.5]),
    "station": (95_000, [1.2, 1.0, 1.0, 1.1, 1.3, 0.8, 0.6]),
    "market": (80_000, [0.7, 0.8, 0.9, 1.0, 1.3, 1.6, 0.7]),
    "mall": (100_000, [0.7, 0.7, 0.8, 0.9, 1.3, 1.5, 1.1]),
    "clinic": (45_000, [1.1, 1.1, 1.1, 1.1, 1.1, 0.8, 0.7]),
}
VEHICLES = [
    ("Van 1", 5_000_000, 1.0, 14, 18),
    ("Van 2", 5_000_000, 1.0, 14, 18),
    ("Van 3", 5_000_000, 1.0, 14, 18),
    ("Rented 1", 3_500_000, 1.8, 14, 18),
]


@dataclass(frozen=True)
class ExampleAtm:
    id: str
    name: str
    initial: int
    capacity: int
    minimum: int
    history: list[int]
    demand: list[int]


def days(first: int, count: int) -> list[date]:
    return [FIRST_DAY + timedelta(days=first + day) for day in range(count)]


def example_atms() -> list[ExampleAtm]:
    chance = random.Random(11).random  # the one method whose stream Python promises to keep
    atms: list[ExampleAtm] = []
    for district in DISTRICTS:
        for site, (typical, shape) in SITES.items():
            usual = typical * (0.75 + 0.5 * chance())
            capacity = int(round(usual * (6 + 3 * chance()), -5))
            expected = [
                usual * shape[day.weekday()] * (1.15 if day.day >= 27 or day.day <= 3 else 0.96)
                for day in days(-HISTORY_DAYS, HISTORY_DAYS + 7)
            ]
            noisy = [each * (0.7 + 0.2 * (chance() + chance() + chance())) for each in expected]
            atms.append(
                ExampleAtm(
                    id=f"ATM-{len(atms) + 101}",
                    name=f"{district} {site}",
                    initial=int(round(capacity * (0.2 + 0.6 * chance()), -2)),
                    capacity=capacity,
                    minimum=20_000,
                    history=[int(round(each, -2)) for each in noisy[:HISTORY_DAYS]],
                    demand=[int(round(each, -3)) for each in expected[HISTORY_DAYS:]],
                )
            )
    return atms
