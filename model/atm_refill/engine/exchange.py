"""Improve a pick by changing two ATMs at a time: a tabu search.

Filling several vehicles to the brim with whole refills is a knapsack problem, on which branch
and bound is slow. Here the limits may be overstepped on the way, at a fine that rises for as long
as a limit stays broken.
"""

import numpy as np

from atm_refill.arrays import Floats, Ints
from atm_refill.engine.search import Effort

PATIENCE = 500  # moves without a better pick
MOST_MOVES = 4 * PATIENCE
MOST_OPTIONS = 1_500  # those of least regret
FIRST_HALVES = 32  # tried for each move, against every second half
FINE_RISES, FINE_FALLS = 1.1, 0.97


def exchange(
    owner: Ints,
    cost: Floats,
    takes: Floats,
    room: Floats,
    prices: Floats,
    picked: Ints,
    slack: float,
    nudge: float,
    effort: Effort,
    rng: np.random.Generator,
) -> Ints:
    """[atm] The cheapest pick found that fits, or else the one that overflows least."""
    priced = cost + takes @ prices
    least = np.full(len(picked), np.inf)
    np.minimum.at(least, owner, priced)
    good_enough = least.sum() - prices @ room + slack
    regret = priced - least[owner]
    regret[picked] = -1.0
    kept = np.argsort(regret, kind="stable")[: MOST_OPTIONS + len(picked)]
    contested = np.flatnonzero(np.ptp(takes[kept], axis=0) > 0)
    owner, cost, regret = owner[kept], cost[kept], np.maximum(regret[kept], 0)
    takes, room = takes[kept][:, contested].T.copy(), room[contested]  # [resource, option]
    current = np.argsort(owner[: len(picked)])
    fine = prices[contested] * 1.2 + 0.3 * nudge
    floor = prices[contested] + 0.01 * nudge
    change = (takes - takes[:, current[owner]]).astype(np.float32)
    rests_until = np.zeros(len(picked), dtype=np.int64)

    best, best_score, improved_at = current.copy(), (np.inf, np.inf), 0
    for move in range(MOST_MOVES):
        over = takes[:, current].sum(axis=1) - room
        broken = over > 1e-9
        score = float(over[broken].sum()), float(cost[current].sum())
        if score < (best_score[0], best_score[1] - 1e-9):
            best, best_score, improved_at = current.copy(), score, move
        if best_score <= (0.0, good_enough) or move - improved_at > PATIENCE or effort.expired:
            break
        fine = np.where(
            broken, np.minimum(fine * FINE_RISES, 1e6), np.maximum(fine * FINE_FALLS, floor)
        )

        extra = cost - cost[current[owner]]
        extra[(rests_until[owner] > move) | (current[owner] == np.arange(len(owner)))] = np.inf
        alone = extra + fine @ np.maximum(over[:, None] + change, 0)
        # A first half is one of the best moves on its own, or one of little regret.
        keen = np.argsort(alone)[: FIRST_HALVES // 4]
        luck = (regret - regret[current[owner]] + 0.1 * nudge) - 0.2 * nudge * rng.gumbel(
            size=len(owner)
        )
        first = np.append(
            keen, np.argsort(np.where(extra < np.inf, luck, np.inf))[: FIRST_HALVES - len(keen)]
        )
        both = (extra[first, None] + extra).astype(np.float32)
        after = (over[:, None] + change[:, first]).astype(np.float32)
        for resource in np.flatnonzero(after.max(axis=1) + change.max(axis=1) > 0).tolist():
            both += np.float32(fine[resource]) * np.maximum(
                after[resource, :, None] + change[resource], 0
            )
        both[owner[first, None] == owner] = np.inf
        a, b = np.unravel_index(both.argmin(), both.shape)
        if alone.min() == np.inf:
            continue
        for option in [first[a], b] if both[a, b] < alone.min() else [alone.argmin()]:
            atm = owner[option]
            current[atm] = option
            change[:, owner == atm] = takes[:, owner == atm] - takes[:, [option]]
            rests_until[atm] = move + 2 + rng.integers(5)
    return kept[best]
