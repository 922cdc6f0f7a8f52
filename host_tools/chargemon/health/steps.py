"""Finds where one battery ends and the next begins."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chargemon.health.intake import Floats

_STEP_CHARGES = 5
_STEP_MEMORY = 30
# A rested cell can regain a tenth for a few cycles, and a cold spell can hide as much.
_STEP_UP = 1.1
_STEP_DOWN = 0.8


def first_step(values: Floats, scatter: Floats) -> int | None:
    """The first charge of another battery: a jump that is too large for one cell, and that lasts."""
    # The short charges scatter too much to show a step.
    good = np.flatnonzero(scatter <= 1.5 * np.median(scatter))
    step = _first_step(values[good], scatter[good]) if good.size >= _STEP_CHARGES + 2 else None
    if step is None:
        return None
    # A short charge between two good ones goes with the battery that it is more like.
    was, is_now = values[good[step - 1]], values[good[step]]
    between = values[good[step - 1] + 1 : good[step] + 1]
    return int(good[step - 1]) + 1 + int((np.abs(between - is_now) <= np.abs(between - was)).argmax())


def _first_step(values: Floats, scatter: Floats) -> int | None:
    size = _STEP_CHARGES
    # Two charges are enough to show a new cell at the end of the log.
    medians = np.median(sliding_window_view(np.pad(values, (0, size - 2), mode="edge"), size), axis=1)
    doubts = np.median(sliding_window_view(np.pad(scatter, (0, size - 2), mode="edge"), size), axis=1)
    before, after = medians[:-size], medians[size:]
    margin = 0.7 * np.hypot(doubts[:-size], doubts[size:])
    for index in np.flatnonzero(
        (after - margin > _STEP_UP * before) | (after + margin < _STEP_DOWN * before)
    ):
        at = int(index) + size
        earlier, later = values[max(0, at - _STEP_MEMORY) : at], values[at : at + _STEP_MEMORY]
        is_now = float(np.median(later))
        if after[index] > before[index]:
            lasts = min(is_now, *later[-2:]) > _STEP_UP * _long_run_level(earlier)
        else:
            lasts = later.size >= size and np.percentile(later, 80) < _STEP_DOWN * before[index]
        if lasts:
            is_new = np.abs(values[at:] - is_now) < np.abs(values[at:] - before[index])
            return at + int(is_new.argmax())
    return None


def _long_run_level(values: Floats) -> float:
    """Where a steady fade would have brought these values by their end, whatever the last few did."""
    first, second = (float(np.median(half)) for half in np.array_split(values, 2))
    return second - max(0.0, first - second) / 2
