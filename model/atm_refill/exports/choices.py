"""What the planner has to say about an export where the file cannot, and how it is asked."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Literal

from atm_refill.inputs.date_text import DAY_FIRST, MONTH_FIRST
from atm_refill.inputs.grid import name_key
from atm_refill.problems import InputError, Problem, refusal

Setting = Literal["column", "where", "atm", "dates", "decimal", "encoding", "sheet"]
EVERY_KIND = "*"
PLUS = " + "  # between the headings of columns that are to be added up
_ALLOWED = {"dates": (DAY_FIRST, MONTH_FIRST), "decimal": (".", ",")}


@dataclass(frozen=True)
class Choices:
    """Each is named as the flag that gives it."""

    column: dict[str, str] = field(default_factory=dict)  # their heading by ours; "" for none
    where: dict[str, list[str]] = field(default_factory=dict)  # the values to keep, by heading
    atm: str | None = None
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @staticmethod
    def of(pairs: Iterable[tuple[str, str]]) -> "Choices":
        """From pairs such as ("column", "Withdrawn=Total") and ("atm", "A-17")."""
        choices = Choices()
        for setting, value in pairs:
            setting = name_key(setting)
            name, equals, rest = (part.strip() for part in value.partition("="))
            if setting in ("column", "where") and not (name and equals):
                shape = "NAME=HEADER" if setting == "column" else "HEADER=VALUE"
                raise refusal(f'"{value}" is not of the form {shape}, which {setting} takes.')
            if setting == "column":
                choices.column[name] = PLUS.join(filter(None, [choices.column.get(name), rest]))
            elif setting == "where":
                choices.where.setdefault(name, []).append(rest)
            else:
                choices = replace(choices, **{setting: _checked(setting, value)})  # type: ignore[arg-type]
        return choices

    def pairs(self) -> Iterator[tuple[str, str]]:
        yield from (("column", f"{ours}={theirs}") for ours, theirs in self.column.items())
        for heading, values in self.where.items():
            yield from (("where", f"{heading}={value}") for value in values)
        for each in fields(self)[2:]:
            if value := getattr(self, each.name):
                yield each.name, value

    def over(self, earlier: "Choices") -> "Choices":
        """These choices, and the earlier ones where these are silent."""
        ours, theirs = set(map(name_key, self.column)), _keys(self.column.values())
        column = {
            name: heading
            for name, heading in earlier.column.items()
            if name_key(name) not in ours and not _keys([heading]) & theirs
        }
        asked = set(map(name_key, self.where))
        where = {h: values for h, values in earlier.where.items() if name_key(h) not in asked}
        return Choices.of([*replace(earlier, column=column, where=where).pairs(), *self.pairs()])


def addends(headings: str) -> list[str]:
    return [each.strip() for each in headings.split("+") if each.strip()]


def _keys(headings: Iterable[str]) -> set[str]:
    return {name_key(part) for each in headings for part in addends(each)}


def _checked(setting: str, value: str) -> str:
    if setting not in Choices.__dataclass_fields__:
        raise refusal(
            f'"{setting}" is not a choice. Use {", ".join(Choices.__dataclass_fields__)}.'
        )
    value = value.replace("-", " ").lower() if setting == "dates" else value.strip()
    if value not in _ALLOWED.get(setting, [value]):
        first, second = _ALLOWED[setting]
        raise refusal(f'"{value}" is no choice for {setting}. Give "{first}" or "{second}".')
    return value


@dataclass(frozen=True)
class Remembered:
    """The choices for files of one kind, with these headings."""

    kind: str
    headings: str
    choices: Choices


def signature(headings: Iterable[str]) -> str:
    return " | ".join(filter(None, headings))[:1_000]


def recall(memory: list[Remembered], headings: list[str]) -> Choices:
    """A file that has gained a column still gets the choices that were made for the others."""
    for each in memory:
        if name_key(each.headings) == name_key(signature(headings)):
            return each.choices
    for choices in (each.choices for each in memory):
        if _keys(headings) >= _keys([*choices.column.values(), *choices.where]):
            return Choices(choices.column, choices.where)
    return Choices()


class Question(InputError):
    """A refusal that one choice would lift. Excel shows its options as a list."""

    def __init__(
        self,
        sheet: str,
        cell: str,
        asks: str,
        setting: Setting,
        options: dict[str, str],
        more: str = "",
    ) -> None:
        """`options` hold the label of each value. With none, the planner types the value."""
        self.asks, self.setting, self.options = asks, setting, options
        example = next(iter(options), "ID" if setting == "atm" else "NAME=HEADER")
        flag = f'Give --{setting} "{example}"' + (", or the like" if len(options) > 1 else "")
        listed = f" It could be {'; or '.join(options.values())}." if options else ""
        super().__init__([Problem("error", sheet, cell, f"{asks}{listed} {flag}.{more}")])
