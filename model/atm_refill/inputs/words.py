"""Words that give away what a row or a heading is, in the languages that cash desks use."""

import re
import unicodedata
from collections import defaultdict
from functools import cache, cached_property, lru_cache

from atm_refill.inputs.grid import as_text

# For the names of months and weekdays, which come from the Unicode locale data.
LANGUAGES = (
    "en de fr es pt it nl pl cs sk hu ro tr ru uk bg el sv da nb fi id ms vi th hi bn ar fa he sw"
)


@lru_cache(maxsize=100_000)
def plain(text: str) -> str:
    """Lower-case words without accents: "CashOut_Máx" gives "cash out max"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", as_text(text))
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    kept = "".join(each for each in letters if unicodedata.category(each)[0] != "M")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", kept)))


class Words:
    """Whole words, listed with commas. A star stands for any further letters."""

    def __init__(self, listed: str) -> None:
        self._listed = listed

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        patterns = [
            r"\w*".join(plain(part).replace(" ", " ?") for part in word.split("*"))
            for word in self._listed.split(",")
        ]
        return re.compile(rf"\b(?:{'|'.join(patterns)})\b")

    def within(self, cell: object) -> bool:
        return isinstance(cell, str) and bool(self._pattern.search(plain(cell)))

    def are_all_of(self, cell: object) -> bool:
        return isinstance(cell, str) and bool(self._pattern.fullmatch(plain(cell)))

    def end(self, cell: object) -> bool:
        words = plain(cell).split() if isinstance(cell, str) else []
        return bool(words and self._pattern.fullmatch(words[-1]))


TOTAL = Words(
    "grand total*, sub total*, total, totals, totale, totales, totaal, totalt, sum, sums, summe, "
    "zwischensumme, gesamt*, insgesamt, *ergebnis, suma, summa, soma, somme, somma, razem, celkem, "
    "spolu, összesen, toplam, yhteensä, i alt, jumlah, tổng, итог*, всего, разом, общо, σύνολο, "
    "مجموع, المجموع, الإجمالي, جمع, कुल, รวม*, *合计, *合計, *总计, *總計, *小计, *小計, "
    "*합계, *소계, average, avg, mean, durchschnitt, mittelwert, moyenne, promedio, ortalama, "
    "среднее"
)
SAMPLE = Words("example*, sample, default*, e g, beispiel, exemple, ejemplo, max, min, typical")


@cache
def month_names() -> dict[str, set[int]]:
    """The months, from 1, that a word names in any of the languages."""
    from babel.dates import get_month_names  # slow to import

    months = defaultdict(set)
    for language in LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for month, name in get_month_names(width, context, language).items():
                    # Excel cuts every language's months to three letters.
                    for word in (plain(name), plain(name)[:3]):
                        months[word].add(month)
    return dict(months) | {"mrz": {3}}


@cache
def weekday_names() -> dict[str, set[int]]:
    """The weekdays, with Monday as 0, that a word names in any of the languages."""
    from babel.dates import get_day_names  # slow to import

    weekdays = defaultdict(set)
    for language in LANGUAGES.split():
        for width in ("wide", "abbreviated", "short"):
            for weekday, name in get_day_names(width, locale=language).items():
                for word in plain(name).split():
                    weekdays[word].add(weekday)
    return dict(weekdays)
