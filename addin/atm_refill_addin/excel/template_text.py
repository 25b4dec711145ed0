"""The words in the template."""

TITLE = "ATM refill planner"
SUBTITLE = "Which vehicle refills which ATM, on which day, with how much."
STEPS = [
    (
        "1.  Fill in the yellow cells on ATMs, Demand, Vehicles and Parameters. They hold a "
        "made-up week, so you can try the button first."
    ),
    "2.  Press Optimize week. Progress shows at the bottom of the window.",
    (
        "3.  Read Summary. Plan lists the refills, and Crews has a page to print for each "
        "vehicle and day."
    ),
    "4.  If the input is refused, Problems links to each cell to mend.",
]
FIRST_STEPS = [
    "1.  On the ATM refill tab, press Import and choose your bank's export of withdrawals.",
    "2.  On ATMs, fill in Initial cash and Capacity. On Vehicles, list your fleet.",
    "3.  Look over Parameters: their amounts must be in your currency.",
    "4.  Press Forecast demand, then Optimize week, and read Summary.",
]
NOTES = [
    "The sheets with grey tabs are optional. Select a heading to see what goes under it.",
    (
        "The ATM refill tab can also import your bank's files, forecast demand, check a plan that "
        "you edited, roll on to next week, and replay past weeks."
    ),
    (
        "Cassette swaps, a carrier, recyclers or several depots? See the guide, or run  "
        "atm-refill new example.xlsm --example carrier"
    ),
    (
        "If the button says that the add-in is missing, run  atm-refill install  in a terminal, "
        "then restart Excel."
    ),
]

# Name, value, unit, and how to choose it.
PARAMETERS: list[tuple[str, float | str | None, str, str]] = [
    (
        "Minimum deposit",
        50_000,
        "cash",
        "The smallest refill worth a stop. Often set by the contract with the carrier.",
    ),
    ("Deposit unit", 10_000, "cash", "Refills are multiples of this: one bundle of notes, say."),
    (
        "Security gap days",
        2,
        "days",
        (
            "One vehicle's visits to one ATM lie at least this far apart. 0 or 1 switches the "
            "rule off."
        ),
    ),
    (
        "Vehicle weight",
        3_000,
        "cost of a day",
        (
            "What a day of an own van costs, with crew and fuel. It is multiplied by each "
            "vehicle's Cost."
        ),
    ),
    (
        "Holding weight",
        0.0004,
        "cost of 1 of cash for a day",
        (
            "The yearly rate of interest and insurance, divided by 365. For 14.6% a year, enter "
            "=14.6%/365, which is 0.0004."
        ),
    ),
    (
        "Visit weight",
        150,
        "cost of a stop",
        (
            "What one more stop costs: the carrier's fee, counting, and the time that the ATM is "
            "out of use."
        ),
    ),
    ("Weekend days", "Sat, Sun", "weekdays", "The days on which Max visits weekend applies."),
    (
        "Capacity check",
        "end of day",
        "choice",
        'Choose "after refill" if the refill must fit on top of the morning\'s cash.',
    ),
    (
        "Look-ahead days",
        3,
        "days",
        (
            "Also plans this many days past the last date, so that the ATMs are not left empty "
            "for next week. 3 suits most; 14 at most."
        ),
    ),
    (
        "Service level",
        None,
        "chance",
        (
            "With History: the chance that an ATM has cash all day, such as 99.8%. A buffer "
            "above the minimum keeps it. Blank for none."
        ),
    ),
    (
        "Holidays",
        "GB",
        "country code",
        (
            "The country whose public holidays the forecast allows for, such as GB, IN or DE-BY. "
            "Blank for none."
        ),
    ),
    (
        "Target gap",
        0.001,
        "share of the cost",
        "The search stops once the plan is proven this close to the best possible.",
    ),
    ("Time limit", 30, "seconds", "After this long, the best plan so far is returned."),
    ("Solver", "cbc", "choice", "cbc or highs. Both come with the add-in."),
]

# These have a row only in an example that uses them.
MORE_PARAMETERS: list[tuple[str, float | str | None, str, str]] = [
    ("Refill method", None, "choice", "add tops an ATM up. swap takes out all that was left."),
    (
        "Service days",
        None,
        "weekdays",
        "The days on which the Visit weight holds, such as Mon-Fri.",
    ),
    (
        "Emergency weight",
        None,
        "cost of a stop",
        "The whole fee on any other day. Blank forbids such visits.",
    ),
    ("Return weight", None, "cost of 1 of cash", "What it costs to bring cash back and count it."),
    ("Distance weight", None, "cost of a km", "Fuel and wear. At 0, routes are still made short."),
    ("Speed", None, "km/h", "The average between stops, in traffic."),
    ("Road factor", None, "times", "How much longer the roads are than straight lines."),
    ("Stop minutes", None, "minutes", "From parking to driving off."),
    ("Shift start", None, "time", "When the vans leave the depot."),
    ("Shift hours", None, "hours", "Each van is back this long after the start."),
]

HEADINGS = {
    "Latitude": "Decimal degrees north, such as 52.2053. South is negative.",
    "Longitude": "Decimal degrees east, such as 0.1218. West is negative.",
    "Opens": "Optional. A van that comes sooner waits.",
    "Closes": "Optional. The stop is done by then.",
    "Recycles": "yes if the ATM pays deposits out again. Blank takes the parameter.",
    "Service days": "Such as Mon, Thu. Blank takes the parameter.",
    "Visit weight": "This ATM's own fee for a stop. Blank takes the parameter.",
    "Carrier": "yes if the vans are someone else's, with no limits and no cost but the fees.",
    "Bundle": "The notes in one bundle. A load is whole bundles.",
    "Notes": "The most notes that the cassette holds. A blank ATM stands for all.",
    "Share": "This note's share of the cash in a load.",
    "ATM": "The ATM's identifier, as on the ATMs sheet.",
    "Name": "Optional. Shown on the plan and on the crews' pages.",
    "Initial cash": "Cash in the ATM on the morning of the first day.",
    "Minimum cash": "The least that the ATM may hold at the end of any day.",
    "Closing minimum": "Optional. The least that it may hold at the end of the last day.",
    "Capacity": "The most cash that it may hold or carry.",
    "Vehicle": "The vehicle's name, as on the Vehicles sheet.",
    "Cost": "Relative cost of a day: 1 for an own van, more for a rented one.",
    "Max visits weekday": "The most ATMs that it can serve on a weekday.",
    "Max visits weekend": "The most ATMs that it can serve on a weekend day.",
    "Max visits": "Replaces the usual figure on that date. 0 is off the road.",
    "Denomination": "A note's face value.",
    "Penalty": "The cost of each 1 of cash that is wanted in this note and not delivered.",
    "Amount": "An amount of cash. On Overrides it is optional.",
    "Rule": "Visit forces a visit. No visit forbids one, or bars the vehicle named.",
}
