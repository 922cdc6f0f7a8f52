"""How much higher a charge's curve lies than the early ones, because cold or age has raised the resistance.

A higher resistance moves charge from CC into CV without losing any. So what is left for CV, over the slope
of the curve before it, is the voltage across the resistance.
"""

from collections.abc import Sequence

import numpy as np

from chargemon.health.intake import LEVELS_V, STEP_V, Floats, Intake

EARLY_CHARGES = 12
_READINGS = 5
_TOP = len(LEVELS_V) - 1
_TOP_STEPS = 14
_FEWEST_STEPS = 4
# Near full, a Li-ion cell takes about 1.2 times its capacity per volt.
_TOP_SLOPE = 1.2
HIGHEST_RISE_V = 0.4
_NEIGHBOURS = 3
_FARTHEST = 28


def cv_as_cc_s(cv_s: float, whole_cc_s: float) -> float:
    """The seconds at full current that a CV is worth, for a board that cannot measure its current.

    An exponential taper to a tenth has a mean of 0.39. A long CV ends in a slow tail, so its mean is lower.
    """
    return 0.4 * cv_s / (1 + 0.5 * cv_s / whole_cc_s)


class EarlyTop:
    """The top of the first charges' curve. `step` is 0 if they are too short to give one."""

    def __init__(self, intakes: Sequence[Intake]) -> None:
        steps = early_medians(np.diff([each.taken for each in intakes[:EARLY_CHARGES]]))
        seen = np.flatnonzero(~np.isnan(steps))
        self.step = max(0.0, float(steps[seen[-_TOP_STEPS:]].mean())) if seen.size >= _FEWEST_STEPS else 0.0
        if not self.step:
            return
        self.typical_capacity = self.step / STEP_V / _TOP_SLOPE
        steps = np.interp(np.arange(_TOP), seen, np.maximum(steps[seen], 0), left=0, right=self.step)
        self._to_top = steps.sum() - np.cumsum([0, *steps])
        self._whole_cc = max(float(steps.sum()), 0.75 * self.typical_capacity)
        rests = [self.end_of(each) - each.taken[_TOP] for each in intakes[: 4 * EARLY_CHARGES]]
        self._rest = float(early_medians(np.array([rest if rest > 0 else np.nan for rest in rests])))
        self.drop_v = self._rest / self.step * STEP_V
        """The voltage across the resistance. NaN if none of the first charges finished."""

    def end_of(self, intake: Intake) -> float:
        return intake.at_end + cv_as_cc_s(intake.cv_s, self._whole_cc)

    def rises(self, taken: Floats, at_end: Floats, capacity: Floats | None) -> Floats:
        """In volts, for each row of `taken`. NaN for a charge that did not finish."""
        low = np.maximum((~np.isnan(taken)).argmax(axis=1), _TOP - _TOP_STEPS)
        low[low > _TOP - _FEWEST_STEPS] = _TOP
        before_cv, early = taken[:, _TOP] - taken[np.arange(len(low)), low], self._to_top[low]
        with np.errstate(all="ignore"):
            if capacity is not None:
                # Wear bends the top of the curve. Its own slope then gives too small a rise, and the
                # slope that its capacity implies gives too large a one.
                before_cv = np.sqrt(before_cv * early * capacity)
            rise_v = ((at_end - taken[:, _TOP]) / before_cv - self._rest / early) * (_TOP - low) * STEP_V
        return np.where(np.abs(rise_v) < HIGHEST_RISE_V, rise_v, np.nan)


def early_medians(rows: Floats) -> Floats:
    """The median of the first few known values in each column. NaN where it has none."""
    is_early = ~np.isnan(rows) & ((~np.isnan(rows)).cumsum(axis=0) <= _READINGS)
    first = np.sort(np.where(is_early, rows, np.nan), axis=0)
    count = is_early.sum(axis=0, keepdims=True)
    middle = np.concatenate(((count - 1) // 2, count // 2))
    return np.asarray(np.take_along_axis(first, middle, 0).mean(axis=0))


def from_neighbours(values: Floats) -> Floats:
    """Fill each NaN with the median of the known values near it, unless those are far away."""
    known, missing = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    if not known.size:
        return values
    size = min(_NEIGHBOURS, known.size)
    starts = (np.searchsorted(known, missing) - size // 2).clip(0, known.size - size)
    near = known[starts[:, None] + np.arange(size)]
    filled = values.copy()
    is_close = np.abs(near - missing[:, None]).min(axis=1) <= _FARTHEST
    filled[missing] = np.where(is_close, np.median(values[near], axis=1), np.nan)
    return filled
