"""The ATMs or the vehicles, and how other sheets refer to them."""

from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from atm_refill.arrays import Ints


class Register:
    def __init__(self, sheet: str, ids: list[str]) -> None:
        self.sheet = sheet
        self.ids = ids
        self.position = {name: index for index, name in enumerate(ids)}

    def spelling(self, name: str) -> str:
        """The listed identifier, where only case, spacing or lost zeros differ and one fits."""
        return name if name in self.position else self._loosely.get(_loose(name), name)

    def knows(self, name: str) -> bool:
        return self.spelling(name) in self.position

    def positions(self, names: "pd.Series[str]") -> Ints:
        return np.array([self.position[name] for name in names.tolist()], dtype=np.int64)

    @cached_property
    def _loosely(self) -> dict[str, str]:
        uses = Counter(map(_loose, self.ids))
        return {key: name for name in self.ids if uses[key := _loose(name)] == 1}


def _loose(name: str) -> str:
    return name.lstrip("0") if name.isdecimal() else " ".join(name.casefold().split())
