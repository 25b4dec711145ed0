"""The order in which a plan that the planner edited is driven.

They may move the rows or change the numbers under Stop, and they may have sorted the sheet.
"""

import numpy as np
import pandas as pd

from atm_refill.arrays import Ints
from atm_refill.inputs.grid import as_text
from atm_refill.inputs.reader import Reader, Table


def driving_order(reader: Reader, plan: Table, route: Ints) -> Ints:
    """The rows, route by route. `route` [row] tells which are of one vehicle and day."""
    by_rows, stop = np.argsort(route, kind="stable"), plan.frame["Stop"].to_numpy(dtype=float)
    arrivals = [as_text(cell).zfill(8) if cell else None for cell in plan.frame["Arrival"]]
    arrival = pd.Series(arrivals, dtype=object).rank().to_numpy()
    is_sorted, order = _was_sorted(plan.frame, route), []
    for rows in np.split(by_rows, np.flatnonzero(np.diff(route[by_rows])) + 1):
        if not _rises(stop[rows]):
            numbered = rows[np.argsort(stop[rows], kind="stable")]
            # The times that we wrote show whether the numbers are still ours.
            moved = (
                not np.isnan(arrival[rows]).all() and _rises(arrival[numbered]) and not is_sorted
            )
            taken, other = "their rows", "the numbers under Stop"
            if not moved:
                rows, taken, other = numbered, other, taken
            if not is_sorted:
                message = f"This route's stops are driven in the order of {taken}, not of {other}."
                reader.report(plan.sheet, plan.layout.cell(rows.min(), "Stop"), message, "warning")
        order.append(rows)
    return np.concatenate(order)


def _rises(figures: np.ndarray) -> bool:
    return bool((np.diff(figures[~np.isnan(figures)]) >= 0).all())


def _was_sorted(rows: pd.DataFrame, route: Ints) -> bool:
    """By some column: the routes lie mixed, or each is in the order of its ATMs or amounts."""
    if np.count_nonzero(np.diff(route)) + 1 > len(set(route.tolist())) * 2:
        return True
    routes = [rows[route == each] for each in set(route.tolist())]
    return len(rows) - len(routes) > 8 and any(
        all(getattr(each[name], f"is_monotonic_{way}") for each in routes)
        for name in ("ATM", "Amount")
        for way in ("increasing", "decreasing")
    )
