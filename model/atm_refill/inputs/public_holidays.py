"""Public holidays, from the holidays library."""

from datetime import date

from atm_refill.inputs.parameters import ParameterSheet
from atm_refill.inputs.reader import Reader


def public_holidays(
    country: str | None, first: date, last: date, days_off: bool = False
) -> dict[date, str]:
    """With `days_off`, also the weekdays that are given in place of holidays at a weekend.

    Raises NotImplementedError for a code that the calendar library does not know.
    """
    if not country:
        return {}
    import holidays  # slow to import

    code, _, region = country.partition("-")
    # The library's "GB" holds only the days that all four nations share.
    region = region or ("ENG" if code in ("GB", "UK") else "")
    years = range(first.year - 1, last.year + 2)
    return dict(
        holidays.country_holidays(code, subdiv=region or None, years=years, observed=days_off)
    )


def read_country(reader: Reader, given: ParameterSheet) -> str | None:
    country: str | None = given.values.get("holidays")
    try:
        public_holidays(country, date(2026, 1, 1), date(2026, 1, 1))
    except NotImplementedError:
        message = f'"{country}" is not a known country code. Enter one such as GB, IN or DE-BY.'
        reader.report(given.sheet, given.cells.get("holidays", ""), message)
        return None
    return country


def weekend_of(country: str | None) -> set[int]:
    """The weekdays, with Monday as 0, on which its banks pay no wages."""
    if not country:
        return {5, 6}
    import holidays

    return set(holidays.country_holidays(country.partition("-")[0]).weekend)
