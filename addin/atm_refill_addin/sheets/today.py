"""The Today sheet."""

from atm_refill.morning.briefing import Briefing
from atm_refill.problems import say_date
from atm_refill_addin.sheets import looks
from atm_refill_addin.sheets.description import Sheet


def today_sheet(name: str, briefing: Briefing) -> Sheet:
    sheet = Sheet(name, [18, 20, 22, 24, 14, 14, 12], tab_colour=looks.NAVY)
    today, (order, changed, risk) = briefing.result.week.dates[0], briefing.lines
    sheet.add_text(f"{today:%A} {say_date(today)}", looks.TITLE)
    for heading, line, table in (
        ("To order today", order, briefing.to_order),
        ("At risk", risk, briefing.at_risk),
        ("Changed", changed, briefing.changed),
    ):
        sheet.add([heading], [looks.HEADING], height=26)
        sheet.add_text(line, looks.NOTE)
        if len(table):
            looks.add_table(sheet, table)
        sheet.skip()
    return sheet
