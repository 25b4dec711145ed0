"""Routes through every door: the sheets, the Map, the button, the daily round and Travel."""

import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from atm_refill import optimize
from atm_refill_addin.excel.button import press
from atm_refill_addin.sheets.route_map import MOST_ROUTES, map_sheet
from tests.addin.memory_excel import open_in_memory, rows_on
from tests.addin.reading_back import cells, edit, parts, text_of
from tests.addin.test_today import desk
from tests.model.test_routes import town
from tests.weeks import table, van
from tests.workbooks.make import routed, village, write_book


@pytest.fixture
def planned(run, folder):
    status, answer = run("optimize", path := write_book(folder / "w.xlsx", routed()), "-o", path)
    assert status == 0
    return path, answer


def records(path, sheet):
    header, *rows = cells(path, sheet)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_plan_crews_and_json_give_the_same_stops_and_times(planned):
    path, answer = planned

    stops = [(row["ATM"], row["Stop"], row["Arrival"]) for row in records(path, "Plan")]

    assert stops == [(row["atm"], row["stop"], row["arrival"]) for row in answer["plan"]]
    assert re.findall(r"(?m)^\d\d:\d\d$", text_of(path, "Crews")) == [time for *_, time in stops]
    assert all(row["Km"] > 0 and row["Hours"] <= 8 for row in records(path, "Fleet"))


def test_crews_are_told_the_opening_hours(run, folder):
    sheets = routed()
    header, *rows = sheets["ATMs"]
    sheets["ATMs"] = [[*header, "Opens", "Closes"], *([*row, "9:30", "5 pm"] for row in rows)]

    _, answer = run("optimize", path := write_book(folder / "w.xlsx", sheets), "-o", path)

    assert text_of(path, "Crews").count("09:30-17:00") == len(answer["plan"])


def test_the_map_has_a_chart_for_each_day_with_both_axes_to_one_scale(planned):
    path, answer = planned

    charts = [part.decode() for part in parts(path).values() if b"<c:scatterChart>" in part]

    assert len(charts) == len({row["date"] for row in answer["plan"]})
    for chart in charts:
        ends = re.findall(r'<c:max val="(.*?)"/><c:min val="(.*?)"/>', chart)
        across, up = (float(most) - float(least) for most, least in ends)
        assert across == pytest.approx(up)


def test_many_vehicles_are_spread_over_charts_and_none_is_lost():
    count = MOST_ROUTES + 3
    angles = np.arange(count)
    tables = town(*zip(52.5 + np.sin(angles) / 10, 13.4 + np.cos(angles) / 10, strict=True))
    vans = [van(f"Van {n}", stops=1) for n in range(count)]
    tables["vehicles"] = table(", ".join(tables["vehicles"]), *vans)

    sheet = map_sheet("Map", optimize(**tables, gap=0.5).audit)

    assert [chart.title[-8:] for chart in sheet.charts] == ["(1 of 2)", "(2 of 2)"]
    names = [cell for row in sheet.rows for cell in row if str(cell).startswith("Van")]
    assert sorted(names) == sorted(name for name, *_ in vans)


def test_check_brings_the_times_in_step_with_a_reordered_route(planned, run):
    path, answer = planned
    first, second = (row["atm"] for row in answer["plan"][:2])
    assert answer["plan"][1]["stop"] == 2
    column = openpyxl.utils.get_column_letter(cells(path, "Plan")[0].index("Stop") + 1)
    edit(path, "Plan", **{f"{column}2": 2, f"{column}3": 1})

    status, _ = run("check", path, "-o", path)

    crews = text_of(path, "Crews").splitlines()
    assert status == 0
    assert crews.index(second) < crews.index(first)


def test_a_map_is_withdrawn_with_the_places(planned, run):
    path, _ = planned
    edit(path, "Depots", B2=None, C2=None)

    run("optimize", path, "-o", path)

    assert not [part for part in parts(path).values() if b"<c:scatterChart>" in part]


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_the_button_draws_the_same_routes(planned, monkeypatch, system):
    book = open_in_memory(routed(), monkeypatch, system)

    press("optimize")

    for sheet in ("Plan", "Fleet", "Crews", "Map"):
        for live, saved in zip(rows_on(book, sheet), cells(planned[0], sheet), strict=True):
            assert live == saved[: len(live)], sheet
    drawn = [call for call in book.app._calls if call[0] == "AtmRefillDrawMap"]
    assert len(drawn) == len(book.sheets("Map").charts) > 0


def test_the_daily_round_and_the_export_keep_the_driving_order(run, folder):
    path = write_book(folder / "desk.xlsx", routed(desk()))

    (status, answer), (again, same) = (run("today", path, "-o", path) for _ in range(2))
    run("export", path, "-o", out := folder / "orders.csv")

    assert (status, again, same["plan"]) == (0, 0, answer["plan"])
    assert all(row["stop"] for row in answer["plan"])
    assert len(out.read_text("utf-8-sig").splitlines()) == 1 + len(answer["plan"])


def test_the_manuals_script_brings_road_times_in(run, folder, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "routes.md").read_text("utf-8")
    names = ["Vault", *(str(row[0]) for row in village()["ATMs"][1:])]
    places = "".join(f"{name},52.5,13.{n}\n" for n, name in enumerate(names))
    (folder / "places.csv").write_text(f"Name,Latitude,Longitude\n{places}", "utf-8")
    every = np.ones((len(names), len(names)))
    reply = json.dumps({"distances": (7_000 * every).tolist(), "durations": (600 * every).tolist()})
    monkeypatch.setattr("urllib.request.urlopen", lambda _: io.StringIO(reply))
    monkeypatch.chdir(folder)
    exec(re.search(r"(?s)```python\n(.*?)```", manual)[1], {})
    path = write_book(folder / "w.xlsx", routed())

    run("import", "travel.csv", "--as", "travel", "--into", path, "-o", path)
    status, answer = run("optimize", path)

    assert (status, {row["km"] for row in answer["plan"]}) == (0, {7})
    assert answer["plan"][0]["arrival"] == "08:10"
