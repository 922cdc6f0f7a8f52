"""Small tools for columns of readings."""

import numpy as np
from numpy.typing import NDArray

from chargemon.traces.model import Floats

Mask = NDArray[np.bool_]

_ROWS_AT_ONCE = 100_000


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and end of each run of true values, as for a slice."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def noise_of(values: Floats) -> float:
    """The standard deviation of the noise. Steps and slopes do not count."""
    if len(values) < 20:
        return 0.0
    # For Gaussian noise, the median size of a second difference is 1.65 standard deviations.
    return float(np.median(np.abs(np.diff(values, 2)))) / 1.65


def digit_of(values: Floats) -> float:
    """The smallest usual change between two rows, which is the last digit of the meter."""
    changes = np.abs(np.diff(values))
    return float(np.percentile(changes[changes > 0], 5)) if changes.any() else 0.0


def running_median(values: Floats, reach: int, keep_ends: bool = True) -> Floats:
    """The median of each value and `reach` others on either side. It removes spikes and keeps steps.

    Without `keep_ends`, it removes a spike in the first or the last value too.
    """
    padded = np.pad(values, reach, "edge" if keep_ends else "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1)
    parts = (windows[first : first + _ROWS_AT_ONCE] for first in range(0, len(values), _ROWS_AT_ONCE))
    return np.concatenate([np.median(part, axis=1) for part in parts])
