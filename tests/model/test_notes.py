import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atm_refill.notes import NoteBox
from tests.brute_force import least_penalty


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(
    faces=st.sampled_from([(20, 50), (20, 50, 100), (50, 200, 500), (100,)]),
    penalties=st.lists(st.sampled_from([0, 0.5, 1, 3]), min_size=3, max_size=3),
    needs=st.lists(st.integers(0, 1_500), min_size=3, max_size=3),
    hundreds=st.integers(1, 30),
)
def test_split_is_whole_adds_up_and_leaves_the_least_penalty(faces, penalties, needs, hundreds):
    penalties, needs, amount = penalties[: len(faces)], needs[: len(faces)], 100 * hundreds
    box = NoteBox(np.array(faces, dtype=float), np.array(penalties, dtype=float))

    cash = np.array(box.split(amount, needs, [1 / len(faces)] * len(faces))) * faces

    least = least_penalty(amount, tuple(zip(faces, penalties, needs, [amount] * 3, strict=False)))
    assert cash.sum() == amount
    assert cash.min() >= 0
    assert np.maximum(needs - cash, 0) @ penalties == pytest.approx(least)
    assert box.unmet_cost(amount, needs) == pytest.approx(least)


def test_cash_beyond_the_needs_follows_the_mix():
    box = NoteBox(np.array([100.0, 500.0]), np.ones(2))

    assert box.split(110_000, [10_000, 0], [0.25, 0.75]) == [350, 150]
