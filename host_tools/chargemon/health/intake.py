"""How much one charge had taken as it passed each battery voltage.

Two charges that start and stop at different points can still be compared over the voltages that both passed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargemon.boards.calibration import Calibration
from chargemon.logs.model import Charge, Series

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Per cell, after scaling the regulation voltage to 4.2 V.
STEP_V = 0.01
LEVELS_V = np.arange(3.30, 4.185, STEP_V)
_FULL_V = 4.2

# After the current starts, the voltage takes minutes to reach the curve that a longer charge would be on.
_SETTLING_S = 120
# The readings may begin and end a little inside the charge.
_EDGE_S = 5
_SHORTEST_CC_S = 420
_SHORTEST_CV_S = 60
# Closer together at the start, where the curve is steep.
_STEPS = np.linspace(0, 1, 129) ** 1.3
_MIDDLE = len(_STEPS) // 2
_MIDDLES = np.linspace(0.1, 0.9, 9)
_CONDITIONS_THAT_SLOW = ("folded_back", "input_sagging")


@dataclass(frozen=True, eq=False)
class Intake:
    charge: Charge
    taken: Floats
    """From the start of CC to each level, in A·s, or in seconds with no current. NaN if not passed."""
    at_end: float
    """The same at the end of the charge. NaN if it had no CV."""
    cv_s: float
    """Without a current channel, the time in CV. `at_end` then lacks the charge of that time."""
    amps: float | None
    last_share: float
    """The current at the end, as a share of `amps`."""
    celsius: float | None


def knee_of(charge: Charge) -> int:
    """The second at which CV began, or the end of a charge that had none."""
    held = (p.start_s for p in charge.phases if p.phase == "cv" and p.end_s - p.start_s >= _SHORTEST_CV_S)
    return next(held, charge.end_s)


def seconds_charging(charge: Charge) -> tuple[int, int]:
    """The time in CC and the time in CV, without the pauses."""
    knee_s = knee_of(charge)
    spans = [(p.start_s, p.end_s - p.start_s) for p in charge.phases if p.phase in ("cc", "cv")]
    return sum(s for start, s in spans if start < knee_s), sum(s for start, s in spans if start >= knee_s)


def is_comparable(charge: Charge) -> bool:
    """Whether a real cell was charged for long enough, at the charger's usual current."""
    cc_s = seconds_charging(charge)[0]
    return cc_s >= _SHORTEST_CC_S and _disturbed_s(charge) < 0.1 * cc_s


def _disturbed_s(charge: Charge) -> int:
    start_s, knee_s = charge.start_s, knee_of(charge)
    return sum(
        max(0, min(condition.end_s, knee_s) - max(condition.start_s, start_s))
        for condition in charge.boot.conditions
        if condition.name in _CONDITIONS_THAT_SLOW or condition.name == "bench"
    )


def has_readings(charge: Charge, channel: str) -> bool:
    series, ends_s = charge.boot.series.get(channel), (charge.start_s + _EDGE_S, charge.end_s - _EDGE_S)
    return series is not None and not np.isnan(series.at(ends_s)).any()


def intakes_of(charges: Sequence[Charge], regulation_v: float, with_current: bool) -> list[Intake]:
    """A full log has thousands of charges, so each is one row of the arrays here."""
    if not charges:
        return []
    starts_s, knees_s, ends_s = np.array([(_settled_s(c), knee_of(c), c.end_s) for c in charges], float).T
    times = starts_s[:, None] + (knees_s - 1 - starts_s)[:, None] * _STEPS
    middles = (times[:, 1:] + times[:, :-1]) / 2
    asked = np.column_stack((times, ends_s - 25, ends_s - 5))
    totals, finals, volts = np.empty_like(asked), np.empty_like(ends_s), np.empty_like(middles)
    for row, charge in enumerate(charges):
        series = charge.boot.series
        total = (
            _coulombs(series["ibat"], int(starts_s[row]) - _SETTLING_S + _EDGE_S, charge.end_s)
            if with_current
            else _seconds(charge, int(knees_s[row]))
        )
        totals[row], finals[row] = total.at(asked[row]), total.values[-1]
        volts[row] = series["vbat"].at(middles[row])
    volts = volts * _FULL_V / np.array(_plateaus(charges, regulation_v))[:, None]
    taken = np.diff(totals[:, :-2])
    has_cv = knees_s < ends_s
    at_levels = _at_levels(volts, taken, has_cv) + totals[:, :1]
    at_end = np.where(has_cv, finals, np.nan)
    amps = np.maximum(np.sort(taken / np.diff(times))[:, _MIDDLE], 1e-9)
    last_shares = (totals[:, -1] - totals[:, -2]) / 20 / amps
    is_valid = ~np.isnan(volts.sum(axis=1) + finals) & ~(taken.sum(axis=1) <= 0)
    return [
        Intake(
            charge,
            at_levels[row],
            float(at_end[row]),
            cv_s=0 if with_current else seconds_charging(charge)[1],
            amps=float(amps[row]) if with_current else None,
            last_share=float(last_shares[row]),
            celsius=_celsius(charge, times[row, _MIDDLE]),
        )
        for row, charge in enumerate(charges)
        if is_valid[row]
    ]


def _plateaus(charges: Sequence[Charge], regulation_v: float) -> list[float]:
    """What each charge read as the regulation voltage. Dividing by it removes the board's gain error."""
    measured: dict[Calibration | None, list[tuple[int, float]]] = {}
    keys = [charge.boot.calibration_at(charge.start_s).get("vbat") for charge in charges]
    for charge, key in zip(charges, keys, strict=True):
        knee_s = knee_of(charge)
        if knee_s < charge.end_s:
            volts = np.sort(charge.boot.series["vbat"].at(knee_s + _MIDDLES * (charge.end_s - knee_s)))
            if abs(volts[4] / regulation_v - 1) < 0.06:
                measured.setdefault(key, []).append((charge.number, float(volts[4])))
    tables = {key: np.array(rows).T.copy() for key, rows in measured.items()}
    return [
        float(np.interp(charge.number, *tables[key])) if key in tables else regulation_v
        for charge, key in zip(charges, keys, strict=True)
    ]


def _settled_s(charge: Charge) -> int:
    return next(phase.start_s for phase in charge.phases if phase.phase in ("cc", "cv")) + _SETTLING_S


def _at_levels(volts: Floats, taken: Floats, has_cv: Flags) -> Floats:
    """Sorting gives the charge taken below each voltage, which noise, spikes and pauses hardly change."""
    lowest = np.sort(volts[:, :3])[:, 1:2]
    highest = np.where(has_cv[:, None], np.inf, np.sort(volts[:, -3:])[:, 1:2])
    order = volts.argsort()
    volts, taken = np.take_along_axis(volts, order, 1), np.take_along_axis(taken, order, 1)
    below = taken.cumsum(axis=1) - taken / 2
    found = np.array([np.interp(LEVELS_V, *row) for row in zip(volts, below, strict=True)])
    return np.where((lowest <= LEVELS_V) & (highest >= LEVELS_V), found, np.nan)


def _celsius(charge: Charge, time_s: float) -> float | None:
    series = charge.boot.series.get("temp")
    celsius = float(series.at(time_s)) if series else math.nan
    return None if math.isnan(celsius) else celsius


def _coulombs(ibat: Series, start_s: int, end_s: int) -> Series:
    amps = ibat.between(start_s, end_s - 1)
    steps = np.diff(amps.times_s) * (amps.values[1:] + amps.values[:-1]) / 2
    return Series(amps.times_s, np.append(0.0, np.cumsum(steps)), 0.0)


def _seconds(charge: Charge, knee_s: int) -> Series:
    times, totals = [charge.start_s], [0]
    for phase in charge.phases:
        is_cc = phase.phase in ("cc", "cv") and phase.start_s < knee_s
        times.append(phase.end_s)
        totals.append(totals[-1] + (phase.end_s - phase.start_s) * is_cc)
    return Series(np.array(times, float), np.array(totals, float), 0.0)
