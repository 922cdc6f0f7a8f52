"""How much the cell faded during charges whose readings were dropped for room. Only their phases remain."""

from collections.abc import Sequence

import numpy as np

from chargemon.health.intake import seconds_charging
from chargemon.health.rise import cv_as_cc_s
from chargemon.logs.model import Charge

_CHARGES = 20
_FEWEST = 3
_DEEP = 0.97
_ERROR = 0.03


def fade_before(
    dropped: Sequence[Charge], kept: Sequence[Charge], coverage: float, fade_per_charge: float
) -> tuple[float, float] | None:
    """The capacity at the first kept charge as a share of that at the first dropped one, and its uncertainty.

    The longest charges at both times are compared. If the kept ones began near empty (`coverage`), habit
    cannot explain why they are shorter. Otherwise it might, and the recent fade serves as a second opinion.
    """
    # The same count at both times, because the longest of many is longer than the longest of a few.
    count = min(_CHARGES, max(5, len(dropped) // 8))
    early, late = (
        [seconds_charging(charge) for charge in charges if charge.outcome == "done"][:count]
        for charges in (dropped, kept)
    )
    if min(len(early), len(late)) < _FEWEST:
        return None
    whole_cc_s = max(early)[0]
    # The second longest, so that one odd charge does not decide.
    first, last = (
        sorted(cc_s + cv_as_cc_s(cv_s, whole_cc_s) for cc_s, cv_s in times)[-2] for times in (early, late)
    )
    by_time = float(last / first)
    by_trend = 1 / (1 + max(0.0, fade_per_charge) * (kept[0].number - dropped[0].number))
    if coverage >= _DEEP and by_time < by_trend:
        return by_time, _ERROR
    opinions = min(by_time, 1.0), by_trend
    return float(np.mean(opinions)), _ERROR + abs(opinions[0] - opinions[1]) / 2
