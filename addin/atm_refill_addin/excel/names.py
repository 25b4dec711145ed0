"""Names that the VBA, the installer and the button must agree on."""

ADD_IN = "atm-refill.xlam"  # also in vba/Template.bas, which travels with the planners' workbooks
APPLESCRIPT = "atm-refill.applescript"
