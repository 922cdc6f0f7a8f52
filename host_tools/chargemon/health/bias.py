"""How much too high a partial charge reads. A real cell loses most near empty, which such a charge skips.

The sizes were chosen on two measured cells and on simulated ones, cut in many ways.
"""

import numpy as np

from chargemon.health.baseline import Estimates
from chargemon.health.intake import Floats

# By the time a cell has lost a fifth, its resistance has usually grown by two fifths.
RISE_PER_LOSS = 2
# The resistance moves by this share without any wear or change of season.
ORDINARY_RISE = 0.1
# A cell counts as new for this many charges.
STILL_NEW = 30

# A charge that starts below this share sees all of the loss.
_DEEP = 0.07
_SETTLING_CHARGES = 4


def biases(found: Estimates, rise: Floats, loss: Floats) -> tuple[Floats, Floats]:
    """Each charge's usual bias, and one standard deviation of each way in which a cell may differ."""
    warming = (-ORDINARY_RISE - rise).clip(0)
    rise = np.where(np.isnan(found.rise), RISE_PER_LOSS * loss, rise).clip(0, 1)
    wear = np.minimum(loss, rise)
    unseen = (found.below - _DEEP).clip(0, 0.4)
    # The log cannot show what its deepest charges so far have missed, so only the rest is fitted.
    never_seen = np.minimum.accumulate(unseen).clip(max=unseen[:STILL_NEW].min())
    shallower = unseen - never_seen
    # A new cell's voltage sinks in its first cycles. That looks like a loss, but its resistance stays.
    exposed = (found.below / 0.2).clip(0, 1)
    settled = exposed * (loss - rise / RISE_PER_LOSS).clip(0, 0.06)
    unsettled = (exposed - exposed.min()) * np.exp(-np.arange(len(loss)) / _SETTLING_CHARGES)
    usual = (
        0.03 * unsettled
        - 0.4 * settled
        # The resistance grows with the loss that a shallow charge cannot see.
        + 2 * shallower * rise
        + 0.3 * never_seen * wear
        # It grows most near empty, so a worn cell looks a little fuller at the start than it is.
        + np.minimum(found.below, 0.7 * wear).clip(0, 0.015)
        # The part just below the start has probably faded like the part just above it.
        - 0.5 * found.below.clip(0, 0.15) * found.capacity * found.foot.clip(-1, 0.5)
        # A charge that is unplugged early leaves out the part that has lost least.
        - found.above * loss
    )
    doubts = (
        0.3 * settled,
        0.7 * shallower * rise,
        0.7 * shallower * loss,
        0.3 * (unseen - unseen.min()),
        0.5 * found.above * loss,
        # Early charges that were cold had another shape at the top.
        unseen * warming,
    )
    return usual, np.column_stack(doubts)
