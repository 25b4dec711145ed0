"""Numbers stored as text: 1,250,000 and 1.250.000,00 and ₹12,50,000 and 50K."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache

from atm_refill.inputs.grid import ordinary

_CURRENCY = r"(?:[A-Z]{3}|Rs\.?|kr\.?|zł|Kč|Ft|[A-Z]{0,2}¤)"
_NUMBER = re.compile(
    rf"(?P<before>[-+]?)\s*{_CURRENCY}?\s*(?P<sign>[-+]?)(?P<digits>[\d.,' ]*\d[.,]?)"
    rf"(?P<power>[eE][-+]?\d{{1,2}})?\s*(?P<scale>[kKmM%]?)\s*(?:{_CURRENCY}|/-)?\s*(?P<after>-?)"
)
_SCALES = {"": "1", "k": "1e3", "m": "1e6", "%": "0.01"}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]{1,2})?")
_EVERYDAY_CODES = {"RMB", "NIS", "CFA", "NTD", "KSH", "TSH", "USH", "LEI"}  # not in ISO 4217
_MARKS = str.maketrans("−–’٬٫", "--',.")


@lru_cache(maxsize=100_000)
def number_readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark, "." or ",", with which it is well formed."""
    if plain := _PLAIN.fullmatch(text):  # a log has millions of these
        return dict.fromkeys("." if plain[1] else ".,", float(text))
    text = ordinary(text).translate(_MARKS).strip().removeprefix("'")
    text = "".join("¤" if unicodedata.category(char) == "Sc" else char for char in text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _NUMBER.fullmatch(text)
    if not match or not all(map(_is_currency, re.findall("[A-Z]{3}", text))):
        return {}
    sign = "-" if "-" in (match["before"], match["sign"], match["after"]) else ""
    readings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = match["digits"].strip().partition(mark)
        grouped = rf"(?!0)\d{{1,3}}([{other}' ])(\d{{3}}\1)*\d{{3}}|(?!0)\d\d?(,\d\d)+,\d{{3}}|\d*"
        if re.fullmatch(grouped, whole) and (fraction.isdecimal() or not fraction):
            digits = re.sub(r"\D", "", whole)
            number = Decimal(f"{sign}0{digits}.{fraction}0{match['power'] or ''}")
            readings[mark] = float(number * Decimal(_SCALES[match["scale"].lower()]))
    return readings


@cache
def _is_currency(code: str) -> bool:
    """Three capitals may as well be BLN, JAN or ATM."""
    from babel.numbers import is_currency  # slow to import

    return code in _EVERYDAY_CODES or is_currency(code)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers are known to use."""
    return {next(iter(found)) for text in texts if len(found := number_readings(text)) == 1}


def is_ambiguous(text: str) -> bool:
    return len(set(number_readings(text).values())) > 1
