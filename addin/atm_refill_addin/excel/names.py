"""Names that the VBA, the installer and the button must agree on."""

ADD_IN = "atm-refill.xlam"  # also in vba/Template.bas, which travels with the planners' workbooks
APPLESCRIPT = "atm-refill.applescript"
SHORTCUT = "Plan ATM refills"
WAY_ROUND = f'Ask IT for an exception. Meanwhile, drop the saved workbook on "{SHORTCUT}".'
