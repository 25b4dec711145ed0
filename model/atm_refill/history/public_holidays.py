"""Public holidays, from the holidays library."""

from datetime import date


def public_holidays(country: str | None, first: date, last: date) -> dict[date, str]:
    """Raises NotImplementedError for a code that the calendar library does not know."""
    if not country:
        return {}
    import holidays  # slow to import

    code, _, region = country.partition("-")
    # The library's "GB" holds only the days that all four nations share.
    region = region or ("ENG" if code in ("GB", "UK") else "")
    years = range(first.year - 1, last.year + 2)
    return dict(holidays.country_holidays(code, subdiv=region or None, years=years, observed=False))
