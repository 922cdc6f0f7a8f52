"""Each charge's capacity against the cell's early charges.

Each curve is first lowered by its rise, and cut into bands of 10 mV. The capacity is then what the charge
took in the bands that it passed, over what the first charges to pass those bands took in them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from chargemon.health.intake import LEVELS_V, STEP_V, Floats, Intake
from chargemon.health.rise import EARLY_CHARGES, HIGHEST_RISE_V, EarlyTop, early_medians, from_neighbours

Indexes = NDArray[np.intp]

# Where no charge finishes, the rise is taken to grow with the loss: 30 mV for a fifth.
_RISE_V_PER_LOSS = 0.15
_MARGIN = round(HIGHEST_RISE_V / STEP_V) + 1
_SMALLEST_COVERAGE = 0.1
_USUAL_CV_SHARE = 0.15
# Near empty, a cell takes much less per volt than near full. That part holds about a tenth.
_STEEP = 0.6
_STEEP_PART = 0.11
# Shares of a whole charge.
_NEARLY_EMPTY = 0.06
_FOOT = 0.03
# The rise and the capacity each depend a little on the other.
_ROUNDS = 3


@dataclass(frozen=True)
class Estimates:
    """One value per charge. Every share is a share of a whole charge."""

    capacity: Floats
    """NaN where a charge shares too little with the baseline."""
    coverage: Floats
    below: Floats
    """The share that the cell held at the start."""
    above: Floats
    """The share that it still lacked at the end."""
    foot: Floats
    """How much more it took in its first bands than `capacity` implies, as a share of that."""
    rise: Floats
    """As a share of the early voltage across the resistance. NaN unless this or a near charge finished."""

    def only(self, indexes: Indexes) -> "Estimates":
        return Estimates(*(getattr(self, each.name)[indexes] for each in fields(self)))


def compare(intakes: Sequence[Intake]) -> Estimates | None:
    """None if the first charges are too short to give a curve."""
    top = EarlyTop(intakes)
    if not top.step:
        return None
    taken = np.array([each.taken for each in intakes])
    at_end = np.array([top.end_of(each) for each in intakes])
    capacity = np.ones(len(intakes))
    for turn in range(_ROUNDS):
        own_v = top.rises(taken, at_end, capacity if turn else None)
        known_v = from_neighbours(own_v)
        rise_v = np.where(np.isnan(known_v), _RISE_V_PER_LOSS * (1 - capacity).clip(0), known_v)
        curves = _lowered(taken, np.where(np.isnan(own_v), np.nan, at_end), rise_v, top.drop_v)
        found = _against_baseline(curves, capacity, top, known_v / top.drop_v)
        if found is None:
            return None
        capacity = np.nan_to_num(found.capacity / early_medians(found.capacity), nan=1).clip(0.5, 1.2)
    return found


def _lowered(taken: Floats, at_end: Floats, rise_v: Floats, drop_v: float) -> Floats:
    """What each charge had taken at each level plus its rise, and last at its end."""
    # With no limit on its voltage, the charge would have gone on in a straight line.
    beyond = np.arange(1, _MARGIN + 1) * STEP_V / np.maximum(drop_v + rise_v, 2 * STEP_V)[:, None]
    in_cv = taken[:, -1:] + (at_end[:, None] - taken[:, -1:]) * beyond.clip(0, 1)
    wide = np.hstack((np.full_like(in_cv, np.nan), taken, in_cv))
    shift, part = np.divmod(rise_v[:, None] / STEP_V, 1)
    columns = _MARGIN + np.arange(len(LEVELS_V)) + shift.astype(int)
    lower, upper = (np.take_along_axis(wide, columns + side, 1) for side in (0, 1))
    return np.column_stack((np.where(part > 0, lower + part * (upper - lower), lower), at_end))


def _against_baseline(curves: Floats, so_far: Floats, top: EarlyTop, rise: Floats) -> Estimates | None:
    bands = np.diff(curves)
    passed = ~np.isnan(bands)
    first = passed.argmax(axis=1)
    before = np.nan_to_num(curves[np.arange(len(first)), first])
    # A band that no early charge reached comes from a later one, which has faded since.
    early = early_medians(bands / np.where(np.arange(len(first)) < EARLY_CHARGES, 1, so_far)[:, None])
    if np.isnan(early).all():
        return None
    under, over = _never_passed(early, top, np.where(passed.any(axis=1), first, len(early)), before)
    early = np.nan_to_num(early)
    total = under + early.sum() + over

    shares = early / total
    compared = passed @ shares
    compared[compared <= _SMALLEST_COVERAGE] = np.nan
    # A cell holds at least what it took, whatever its curve says.
    capacity = np.maximum(np.nansum(bands, axis=1) / compared, np.fmax.reduce(curves, axis=1)) / total
    to_first = under / total + (shares.cumsum() - shares)[first]
    with np.errstate(all="ignore"):
        below = (to_first - before / total / capacity).clip(0)
    # What a charge from empty took is its capacity, and that is more exact than its voltage.
    doubted = below * (1 - below / _NEARLY_EMPTY).clip(0)
    capacity, below = capacity * (1 - doubted), below - doubted
    above = (1 - to_first - compared).clip(0)
    in_foot = passed & ((passed * shares).cumsum(axis=1) - shares < _FOOT)
    with np.errstate(all="ignore"):
        foot = np.nansum(bands * in_foot, axis=1) / (in_foot @ early) / capacity - 1
    return Estimates(capacity, 1 - below - above, below, above, foot, rise)


def _never_passed(early: Floats, top: EarlyTop, first: Indexes, before: Floats) -> tuple[float, float]:
    """What the early cell held under the lowest band that any charge passed, and over the highest."""
    known = np.flatnonzero(~np.isnan(early))
    over, seen = 0.0, float(np.nansum(early))
    if known[-1] < len(early) - 1:
        over = _USUAL_CV_SHARE * top.typical_capacity + top.step * (len(early) - 2 - known[-1])
    if early[known[:3]].mean() < _STEEP * top.step:
        return float(np.median(before[first <= known[0] + 1])), over
    return max(top.typical_capacity - seen - over, _STEEP_PART * (seen + over)), over
