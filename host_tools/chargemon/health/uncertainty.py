"""How far the capacity may be from the truth: the error of the fit, and what the fit cannot know."""

import numpy as np

from chargemon.health.bias import ORDINARY_RISE, RISE_PER_LOSS
from chargemon.health.intake import Floats
from chargemon.health.lives import Life
from chargemon.health.trend import Line
from chargemon.traces.rows import running_median

_NEAR_CHARGES = 4


def uncertainty_of(life: Life, line: Line, has_current: bool) -> Floats:
    """At each charge. The truth should be within this much at least nine times in ten."""
    found = life.estimates
    below, above = (life.trend.averaged(share).clip(0, 1) for share in (found.below, found.above))
    # A deep charge does not show what was lost near empty before any charge went there.
    below = np.maximum(below, np.minimum.accumulate(found.below).cumsum() / np.arange(1, len(below) + 1))
    rise = running_median(np.log1p(np.nan_to_num(found.rise).clip(-0.9)), _NEAR_CHARGES, keep_ends=False)
    no_rise = running_median(np.isnan(found.rise) * 1.0, _NEAR_CHARGES, keep_ends=False)
    recent_below = running_median(found.below, _NEAR_CHARGES, keep_ends=False)
    loss = 1 - line.values
    terms = [
        np.full_like(loss, 0.025 if has_current else 0.04),
        1.7 * line.errors,
        loss * (0.1 + 0.3 * (below + above) + (0 if has_current else 0.1)),
        # A loss below the lowest start can go unseen. In the top half, wear and cold look the same.
        0.15 * below + 1.5 * (below - 0.4).clip(0) * np.abs(rise),
        # A cold cell whose rise is not known reads wrongly.
        0.15 * (below + above) * no_rise,
        # A resistance that changed more than wear explains means another temperature, and another capacity.
        0.1 * (np.abs(rise) - RISE_PER_LOSS * loss.clip(0)).clip(0),
        # Wear never lowers the resistance. A cell that has warmed seems to have lost part of its top half.
        (40 * recent_below * (-ORDINARY_RISE - rise).clip(0)).clip(0, 1) * loss,
    ]
    return np.asarray(np.sqrt(np.square(terms).sum(axis=0)))
