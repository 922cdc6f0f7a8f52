"""One line through the capacities of single charges, and where it is heading.

The line is a steady fade plus a random walk. The biases of partial charges are fitted with it, from the deep
and the shallow charges of this log. Without such evidence the usual biases apply, and the error is larger.
"""

from dataclasses import dataclass

import numpy as np

from chargemon.health.baseline import Estimates
from chargemon.health.bias import ORDINARY_RISE, STILL_NEW, biases
from chargemon.health.intake import Floats
from chargemon.traces.rows import running_median

_KNOTS = 32
_ROUNDS = 3
# Standard deviations of the steady fade, per charge and over the whole log, and of the random walk.
_USUAL_FADE = 0.002
_USUAL_LOSS = 0.1
_WANDER = 0.04
# A cell regains a little after a long rest, and loses it again.
_RECOVERY = 0.006
_RECOVERY_CHARGES = 4
# A charge that is this many standard deviations from the line has half of its weight.
_ODD = 5
_EARLY = 9
# The last few values of a trend are the least certain.
_EDGE = 3


@dataclass(frozen=True)
class Line:
    """A value and its standard error at each charge."""

    values: Floats
    errors: Floats


@dataclass(frozen=True)
class Trend:
    """One value per charge. Capacities are shares of the line's start."""

    line: Line
    measured: Floats
    """Each charge's own capacity, without its bias."""
    scatter: Floats
    """How far that is likely to be from the line, as a standard deviation."""
    _from_knots: Floats
    _to_knots: Floats

    def averaged(self, values: Floats) -> Floats:
        """Another quantity of each charge, with the weights that the charges have in the line."""
        return self._from_knots @ (self._to_knots @ values)


def fit(found: Estimates, cold: Floats) -> Trend:
    count = len(found.capacity)
    knots, from_knots = _knots(count)
    rise = np.nan_to_num(found.rise)
    # A rise unlike its neighbours' means a cold day or a long rest, and both bend the curve.
    unusual = rise - running_median(rise, 3, keep_ends=False)
    scatter = np.sqrt(0.01**2 + (0.03 * (1 / found.coverage - 1)) ** 2 + (0.1 * unusual) ** 2) + cold
    lasting = running_median(rise, 1, keep_ends=False)
    first = min(2, count // 4)
    loss, trust = np.zeros(count), np.ones(count)
    for _ in range(_ROUNDS):
        usual, doubts = biases(found, lasting, loss)
        design = np.column_stack((from_knots, doubts))
        prior = np.eye(design.shape[1])
        wear = np.minimum(loss, lasting - ORDINARY_RISE).max(initial=0)
        prior[: knots.size, : knots.size] = _covariance(knots, count, wear)
        weighted = design.T * trust / scatter**2
        posterior = np.linalg.solve(np.eye(len(prior)) + prior @ (weighted @ design), prior)
        solution = posterior @ weighted
        levels, sizes = np.split(solution @ (found.capacity - usual - 1), [knots.size])
        values, measured = 1 + from_knots @ levels, found.capacity - usual - doubts @ sizes
        trust = 1 / (1 + ((measured - values) / scatter / _ODD) ** 2)
        loss = (1 - values / values[first]).clip(0)
    change = from_knots - from_knots[first]
    errors = np.sqrt((change @ posterior[: knots.size, : knots.size] * change).sum(axis=1).clip(0))
    # A cell does not gain capacity. If the next charges read higher, the first ones were cold or odd.
    start = values[:STILL_NEW][_EARLY:-_EDGE].max(initial=values[first])
    line = Line(values / start, errors / start)
    return Trend(line, measured / start, scatter, from_knots, solution[: knots.size])


def _knots(count: int) -> tuple[Floats, Floats]:
    """The charges where the line may bend, and the matrix that fills in between them.

    They are closer at both ends, because the figure is the ratio of those two.
    """
    ends = 2.0 ** np.arange(np.log2(max(1, count / _KNOTS)))
    even = np.linspace(0, count - 1, _KNOTS).round()
    knots = np.unique(np.concatenate((even, ends, count - 1 - ends), dtype=float))
    position = np.interp(np.arange(count), knots, np.arange(knots.size))
    return knots, (1 - np.abs(position[:, None] - np.arange(knots.size))).clip(0)


def _covariance(knots: Floats, count: int, wear: float) -> Floats:
    """Of the line's values before any charge is seen. A cell that shows wear may change faster."""
    fade = np.hypot(min(_USUAL_FADE * count, _USUAL_LOSS), 2 * wear) * knots / count
    wander = (_WANDER**2 + (0.2 * wear) ** 2) * np.minimum.outer(knots, knots) / (count + _EARLY)
    recovery = _RECOVERY**2 * np.exp(-np.abs(knots[:, None] - knots) / _RECOVERY_CHARGES)
    return np.asarray(1 + np.outer(fade, fade) + wander + recovery)


def charges_until(level: float, numbers: Floats, line: Line) -> int | None:
    """How many more charges the recent fade needs to reach this level. None unless that fade is clear."""
    start = 2 * len(numbers) // 3 if len(numbers) >= 60 else len(numbers) // 3
    fall = float(line.values[start] - line.values[-1])
    is_clear = fall > max(0.015, 3 * float(np.hypot(line.errors[start], line.errors[-1])))
    if len(numbers) < 20 or not is_clear or not level < line.values[-1] < 0.96:
        return None
    remaining = (line.values[-1] - level) / fall * (numbers[-1] - numbers[start])
    return max(1, int(float(f"{remaining:.2g}")))
