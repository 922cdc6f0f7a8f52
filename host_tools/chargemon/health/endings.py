"""Which charges ran to their end. The outcome may not say: a replayed trace can lack the status pins."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chargemon.health.intake import Flags, Floats, Intake

# Under this share of the full current, too little is left to matter.
_TAPERED = 0.06
# No charger ends a charge above this share, even if every charge in the log stopped there.
_HIGHEST_END = 0.25
_NEIGHBOURS = 15
_SAME_TIME = 0.15


def without_false_ends(intakes: list[Intake]) -> list[Intake]:
    """Remove `at_end` from each charge that stopped sooner than the others."""
    with_cv = [each for each in intakes if not np.isnan(each.at_end)]
    if not with_cv:
        return intakes
    is_done = np.array([each.charge.outcome == "done" for each in with_cv])
    if with_cv[0].amps is None:
        is_finished = _held_as_long_as_its_neighbours(np.array([each.cv_s for each in with_cv]), is_done)
    else:
        is_finished = _tapered_as_far_as_usual(np.array([each.last_share for each in with_cv]), is_done)
    early = {each for each, finished in zip(with_cv, is_finished, strict=True) if not finished}
    return [replace(each, at_end=np.nan) if each in early else each for each in intakes]


def _tapered_as_far_as_usual(last_shares: Floats, is_done: Flags) -> Flags:
    usual = np.percentile(last_shares[is_done], 25) if is_done.any() else 0.0
    highest = min(usual + _TAPERED, _HIGHEST_END)
    return np.asarray((last_shares < _TAPERED) | is_done & (last_shares < highest))


def _held_as_long_as_its_neighbours(cv_s: Floats, is_done: Flags) -> Flags:
    size = min(_NEIGHBOURS, len(cv_s))
    near = sliding_window_view(cv_s, size)[(np.arange(len(cv_s)) - size // 2).clip(0, len(cv_s) - size)]
    usual_s = np.percentile(near, 75, axis=1)
    # A person unplugs at any time, so many equal times show that the charger ended them.
    are_equal = (np.abs(near / usual_s[:, None] - 1) < _SAME_TIME).mean(axis=1) > 0.35
    return np.asarray((np.abs(cv_s / usual_s - 1) < _SAME_TIME) & (is_done | are_equal))
