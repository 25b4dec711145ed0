"""Exports as banks write them. Unless said otherwise, two ATMs paid out 96,501 in 15 days."""

import random
from datetime import date

import pandas as pd
import pytest

from atm_refill import InputError, import_files
from atm_refill.exports import sources
from tests.weeks import day
from tests.workbooks.make import write_book

ATMS = ["Église Süd", "007"]
DAYS = [(atm, day(n), 1_000.5 * (n == 0) + 3_150) for n in range(15) for atm in ATMS]
TOTAL = 96_501


@pytest.fixture
def export(folder):
    def write(lines, name="bank.csv", encoding="utf-8", ending="\n"):
        (path := folder / name).write_bytes((ending.join(lines) + ending).encode(encoding))
        return path

    return write


def lines(header="ATM,Date,Withdrawn", row="{atm},{day},{cash}"):
    return [header, *(row.format(atm=a, day=d, cash=c, n=n) for n, (a, d, c) in enumerate(DAYS))]


def figures(found):
    return sorted(set(found.table["ATM"])), found.first_date, found.last_date, found.withdrawn


RIGHT = (sorted(ATMS), day(0), day(14), TOTAL)


def refused(*arguments, **choices):
    with pytest.raises(InputError) as error:
        import_files(*arguments, **choices)
    return str(error.value)


def test_any_mix_of_encoding_separator_decimal_mark_date_and_title(export):
    spellings = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%Y%m%d", "%d-%b-%Y", "%d/%m/%Y 23:59:59"]
    for seed in range(60):
        rng = random.Random(seed)
        separator, spelling = rng.choice(",;\t|"), rng.choice(spellings)
        marks = str.maketrans(
            rng.choice([{}, {",": ""}, {",": ".", ".": ","}, {",": " ", ".": ","}])
        )
        rows = [("Terminal ID", "Business date", "Cash dispensed")]
        rows += [(a, f"{d:{spelling}}", f'"{f"{c:,.2f}".translate(marks)}"') for a, d, c in DAYS]
        title = rng.choice([[], ["Daily report, January; all", ""], [f"sep={separator}"]])
        foot = rng.choice([[], [separator.join(["Total", "", str(TOTAL)])], ["", "End of report"]])
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
        text = [*title, *map(separator.join, rows), *foot]

        found = import_files(
            export(text, encoding=encoding, ending=rng.choice(["\n", "\r\n", "\r"]))
        )

        assert figures(found) == RIGHT, seed
        assert len(found.problems) == (encoding == "cp1252"), seed


@pytest.mark.parametrize(
    ("header", "atm", "encoding"),
    [
        ("Банкомат;Дата;Сумма выдачи", "Тверская улица", "cp1251"),
        ("端末;日付;出金額", "駅前支店", "cp932"),
    ],
)
def test_other_alphabets(export, header, atm, encoding):
    found = import_files(export([header, f"{atm};2027-01-04;500"], encoding=encoding))

    assert found.table.values.tolist() == [[atm, pd.Timestamp(day(0)), 500]]


@pytest.mark.parametrize(
    ("header", "row", "taken"),
    [
        ("Site,When,Figure", "{atm},{day},{cash}", "Figure"),
        ("ATM,Date,No of withdrawals,Balance,Amount", "{atm},{day},{n},9{n}000,{cash}", "Amount"),
        (
            "ATM,Date,Withdrawn own,Withdrawn all,Withdrawn other",
            "{atm},{day},0,{cash},{cash}",
            "Withdrawn all",
        ),
        ("ATM name,ATM ID,Weekday,Date,CashOut", "x{atm},{atm},{day:%A},{day},{cash}", "CashOut"),
        ("Terminal,Date,WD Trxs,Surcharge,Settlement", "{atm},{day},12,36,{cash}", "Settlement"),
        ("ATM,Txn date,Cumulative dispensed,Txn amount", "{atm},{day},9{n}00,{cash}", "Txn amount"),
        (
            ",,Deposits,,Withdrawals,\nATM,Date,No,Sum,No,Sum",
            "{atm},{day},1,5,3,{cash}",
            "Withdrawals Sum",
        ),
        ("ATM ID,ATM location,Date,Cash", "{atm},High Street,{day},{cash}", "Cash"),
        ("Txn ID,Site ID,Date,Cash", "x{n},{atm},{day},{cash}", "Cash"),
        ("fecha,codigo_cajero,tipo_cajero,demanda,resto", "{day},{atm},A,{cash},{n}", "demanda"),
        ("Year,Month,Day,ATM,Dispensed", "{day:%Y,%B,%d},{atm},{cash}", "Dispensed"),
    ],
)
def test_columns_are_found_by_heading_or_by_content(export, header, row, taken):
    found = import_files(export(lines(header, row)))

    assert (figures(found), found.columns["Withdrawn"]) == (RIGHT, taken)


def test_file_without_a_header(export):
    assert figures(import_files(export(lines()[1:]))) == RIGHT


@pytest.mark.parametrize("header", ["ATM,Date,Amount A,Amount B", "ATM,Date,Withdrawals,Amount B"])
def test_where_several_could_fit_they_are_listed_with_samples_and_the_flag(export, header):
    path = export(lines(header, "{atm},{day},{n},{cash}"))

    message = refused(path)

    assert '(0, 1, 2); or "Amount B" (4150.5, 3150.0). Give --column "Withdrawn=' in message
    assert figures(import_files(path, columns={"withdrawn": "amount b"})) == RIGHT
    assert 'There is no column "C"' in refused(path, columns={"Withdrawn": "C"})


def test_cash_in_several_columns_is_added_up_on_request(export):
    text = lines("ATM,Date,Dispensed 1,Dispensed 2,Fee", "{atm},{day},{cash},,1")
    path = export([*text, f"007,{day(15)},,10,1", f"007,{day(16)},5,20,1"])
    both = "Dispensed 1 + Dispensed 2"
    assert f'--column "Withdrawn={both}"' in refused(path)

    found = import_files(path, columns={"Withdrawn": both})

    assert (found.withdrawn, found.columns["Withdrawn"]) == (TOTAL + 35, both)
    faulty = export([*text, f"007,{day(15)},1,lots,1"])
    assert refused(faulty, columns={"Withdrawn": both}).startswith("bank.csv!D32")
    assert "only figures" in refused(path, columns={"ATM": "ATM + Fee"})


def test_face_value_of_a_note_is_not_taken_for_cash(export):
    path = export(lines("ATM,Date,Denomination,Notes", "{atm},{day},50,{n}"))

    assert "No column seems to be Withdrawn" in refused(path)


@pytest.mark.parametrize("outlined", ["ATM", "Date"])
def test_report_that_names_each_group_once(export, outlined):
    frame = pd.DataFrame(DAYS, columns=["ATM", "Date", "Cash"]).sort_values(outlined)
    frame[outlined] = frame[outlined].mask(frame[outlined].duplicated())

    found = import_files(export(frame.to_csv(index=False).splitlines()))

    assert (figures(found), len(found.table)) == (RIGHT, len(DAYS))
    assert f"without their {outlined} took the one above" in found.problems[0].message


def test_dates_across_or_atms_across(export):
    wide = pd.DataFrame(DAYS, columns=["ATM", "Date", "Cash"]).pivot(index="ATM", columns="Date")[
        "Cash"
    ]
    with_totals = wide.assign(Total=wide.sum(axis=1))

    for frame in (with_totals, wide.T):
        assert figures(import_files(export(frame.to_csv().splitlines()))) == RIGHT


def test_one_atm_with_deposits_needs_its_name(export):
    path = export(["Date,CashIn,CashOut", "1/13/2016,,65", "1/14/2016,70,25", "1/15/2016,,"])
    assert "--atm" in refused(path)

    found = import_files(path, atm="R 1")

    assert (found.atms, found.last_date, found.withdrawn, found.deposited) == (
        1,
        date(2016, 1, 14),
        90,
        70,
    )
    assert "several ATMs" in refused(export(lines()), atm="R 1")


@pytest.mark.parametrize(
    ("row", "choice", "first", "cash"),
    [
        ("A,03/04/2027,5", {"dates": "month-first"}, date(2027, 3, 4), 5),
        ("A,2027-01-04,40.000", {"decimal": ","}, day(0), 40_000),
    ],
)
def test_what_has_two_readings_is_asked(export, row, choice, first, cash):
    path = export(["ATM,Date,Withdrawn", row])
    assert f"Give --{next(iter(choice))}" in refused(path)

    found = import_files(path, **choice)

    assert (found.first_date, found.withdrawn) == (first, cash)


def log(*kinds, days=5):
    moments = [f"{day(n)} {hour}:15:00" for n in range(days) for hour in (9, 22)]
    return [
        "TS,TID,TYPE,AMT",
        *(f"{at},T1,{kind},{cash}" for at in moments for kind, cash in kinds),
    ]


def test_log_is_added_up_and_a_repeated_row_counts_once(export):
    rows = log(("WITHDRAWAL", 100), ("ERROR", 0))

    found = import_files(export([*rows, rows[1]]))

    assert found.table["Withdrawn"].tolist() == [200] * 5
    assert ["counted once: 1" in each.message for each in found.problems] == [True]


def test_log_of_several_kinds_asks_which(export):
    path = export(log(("WITHDRAWAL", 100), ("FAST CASH", 20), ("TRANSFER", 900)))

    assert '"TRANSFER" (10 rows)' in refused(path)
    assert import_files(path, where={"type": ["withdrawal", "fast cash"]}).withdrawn == 1_200
    assert import_files(path, where={"TYPE": "*"}).withdrawn == 10_200
    assert 'No row has "CASH"' in refused(path, where={"TYPE": "CASH"})


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("RC", "00", "51"),
        ("Is reversal", "0", "1"),
        ("Processing code", "010000", "210000"),
        ("Dr/Cr", "D", "C"),
        ("Successful", "True", "False"),
    ],
)
def test_log_whose_kinds_are_codes_asks_which(export, heading, good, bad):
    _, *rows = log((good, 100), (bad, 900))
    path = export([f"TS,TID,{heading},AMT", *rows])

    assert f'several kinds under "{heading}"' in refused(path)
    assert import_files(path, where={heading: good}).withdrawn == 1_000


def test_log_with_scores_of_response_codes_asks_which(export):
    _, *rows = log(*((f"{code:02}", 100) for code in range(80)))

    assert '"00" (10 rows)' in refused(export(["TS,TID,Response,AMT", *rows]))


@pytest.mark.parametrize(("heading", "warnings"), [("F3", 1), ("Fee", 0)])
def test_codes_under_an_unknown_heading_are_warned_of(export, heading, warnings):
    _, *rows = log((1, 100), (2, 900))

    found = import_files(export([f"TS,TID,{heading},AMT", *rows]))

    assert [heading in each.message for each in found.problems] == [True] * warnings


def test_last_day_that_is_not_over_is_warned_of_until_the_next_file_ends_it(export):
    header, *rows = log(("WITHDRAWAL", 100))
    first, second = export([header, *rows[:-1]], "1.csv"), export([header, rows[-1]], "2.csv")

    [problem] = import_files(first).problems
    whole = import_files([first, second])

    assert (problem.cell, "8 Jan 2027, ends at 09:15" in problem.message) == ("A10", True)
    assert (whole.table["Withdrawn"].tolist(), whole.problems) == ([200] * 5, [])


def test_later_daily_file_corrects_an_earlier_one(export):
    later = export(["ATM,Date,Withdrawn", f"007,{day(14)},150"], "2.csv")

    found = import_files([export(lines()), later])

    assert found.withdrawn == TOTAL - 3_000
    assert "differ, in 1 case" in found.problems[0].message


@pytest.mark.parametrize("label", ["Total", "ALL"])
def test_rows_that_sum_each_day_up_are_no_atm(export, label):
    totals = [f"{label},{when},{2 * cash}" for _, when, cash in DAYS[::2]]

    assert figures(import_files(export(lines() + totals))) == RIGHT


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (["ATM,Date,Cash", *(f"A,{day(7 * n)},5" for n in range(6))], "a week or a month apart"),
        ([*lines(), "007,2072-01-19,5"], "19 Jan 2072 lies long after the rest"),
        (["Date,Sales,Rain", "2027-01-04,5,1"], "Each column was taken for an ATM"),
        (["ATM,Date,Cash", *(f"A,{day(n)},{(n % 30) ** 2}" for n in range(70))], "a counter"),
        (["ATM,Date,Cash", *(f"A,{day(n)},{9e6 + n * n}" for n in range(14))], "a counter"),
        (lines("ATM,Date,Withdrawn (thousands)"), "seems to count in thousands"),
    ],
)
def test_what_may_not_be_daily_cash_is_warned_of(export, text, says):
    assert [says in each.message for each in import_files(export(text)).problems] == [True]


def test_steady_growth_is_no_counter_and_blank_days_are_counted(export):
    rows = [f"A,{day(n)},{5_000 + 10 * n}" for n in range(30)]

    found = import_files(export(["ATM,Date,Cash", *rows, f"A,{day(30)},"]))

    assert (found.problems, found.lines[-1]) == ([], "Passed over 1 row without a figure.")


def test_debits_with_a_minus_sign(export):
    found = import_files(export(lines(row="{atm},{day},-{cash}")))

    assert (figures(found), "minus sign" in found.problems[0].message) == (RIGHT, True)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("007,2027-02-30,5", 'bank.csv!B32: "2027-02-30" is not a date'),
        ("007,2027-02-01,lots", 'bank.csv!C32: "lots" is not an amount'),
        (",2027-02-01,5", "bank.csv!A32: The row has no ATM"),
        ("007,2027-02-01,1,250", "bank.csv!A32: This row has more cells than the header"),
    ],
)
def test_bad_row_is_refused_by_its_cell(export, row, says):
    assert refused(export([*lines(), row])).startswith(says)


@pytest.mark.parametrize(
    ("row", "says"), [("007,2027-02-01,NULL", "unknown figure"), ("007,2027-02-01", "file whole?")]
)
def test_row_without_a_figure_is_warned_of(export, row, says):
    found = import_files(export([*lines(), row]))

    assert (figures(found), says in found.problems[0].message) == (RIGHT, True)


def test_workbook_with_a_sheet_for_each_week(folder):
    header = [["Report"], ["ATM", "Date", "Cash"]]
    sheets = {
        "About": [["by", "IT"], ["on", "Monday"]],
        "1": header + DAYS[:14],
        "2": header + DAYS[14:],
    }

    found = import_files(path := write_book(folder / "bank.xlsx", sheets))

    assert figures(found) == RIGHT
    assert 'not read: "About"' in found.problems[0].message
    assert import_files(path, sheet="1").last_date == day(6)


@pytest.mark.parametrize(
    ("limit", "says"), [("MOST_ROWS", "31 rows"), ("MOST_BYTES", "GB to read")]
)
def test_file_past_the_limit_is_refused_before_it_is_read(export, monkeypatch, limit, says):
    monkeypatch.setattr(sources, limit, 20)
    heard = []

    assert says in refused(export(lines()), progress=heard.append)
    assert heard == []


def test_progress_is_a_share_of_the_rows(export):
    heard = []

    import_files([export(lines(), "1.csv"), export(lines(), "2.csv")], progress=heard.append)

    assert [round(each.done, 1) for each in heard if each.done] == [0.5, 1.0]
    assert "[##########..........] 48%" in str(heard[0])


@pytest.mark.parametrize(
    ("kind", "text", "row"),
    [
        (
            "atms",
            ["Terminal;Site;Max cash;Lat", "T1;Mall;900000;55,7"],
            {"ATM": "T1", "Name": "Mall", "Capacity": 900_000, "Latitude": 55.7},
        ),
        (
            "balances",
            ["ATM,Time,Balance", "T1,2027-01-04 18:00,5", "T1,2027-01-04 06:00,9"],
            {"ATM": "T1", "Date": pd.Timestamp(day(0)), "Cash": 9},
        ),
        (
            "balances",
            ["ATM,Date,Closing balance", "T1,2027-01-04,5"],
            {"ATM": "T1", "Date": pd.Timestamp(day(0)), "Closing cash": 5},
        ),
        (
            "travel",
            ["Origin,Destination,Distance km,Duration", "T1,T2,3.5,12"],
            {"From": "T1", "To": "T2", "Km": 3.5, "Minutes": 12},
        ),
    ],
)
def test_other_kinds_of_export(export, kind, text, row):
    assert import_files(export(text), kind=kind).table.to_dict("records") == [row]
