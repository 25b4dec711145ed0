"""What a caller may choose for one run."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from atm_refill.inputs.cells import Unreadable
from atm_refill.inputs.parameters import SETTINGS
from atm_refill.problems import refusal
from atm_refill.progress import Listener, unheard
from atm_refill.week import Method, Parameters, SolverName


@dataclass(frozen=True)
class Options:
    """A caller's choices. Those given take the place of the Parameters sheet's."""

    time_limit: float | None = None
    gap: float | str | None = None
    solver: SolverName | None = None
    method: Method = "auto"
    progress: Listener = unheard
    started: float = field(default_factory=time.monotonic)  # the time limit counts from here
    writing: float = 0.0  # seconds an ATM-day that the caller will need to write the plan

    def __post_init__(self) -> None:
        if self.method not in ("auto", "direct"):
            raise refusal(f'"{self.method}" is not a method. Choose "auto" or "direct".')
        self._by_field()

    def applied_to(self, parameters: Parameters) -> Parameters:
        return replace(parameters, **self._by_field())

    def _by_field(self) -> dict[str, Any]:
        given = {"Time limit": self.time_limit, "Target gap": self.gap, "Solver": self.solver}
        values = {}
        for name, value in given.items():
            setting = SETTINGS[name]
            try:
                if value is not None:
                    values[setting.field] = setting.read(value, ".")
            except Unreadable as fault:
                raise refusal(f"{fault} For {name}, give {setting.ask}.") from None
        return values
