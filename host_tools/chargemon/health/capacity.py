"""From a device's log to its cell's capacity, or to the reason why the log cannot tell."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from chargemon.boards.limits import limits_of
from chargemon.health.dropped import fade_before
from chargemon.health.endings import without_false_ends
from chargemon.health.intake import has_readings, intakes_of, is_comparable
from chargemon.health.lives import FEWEST_CHARGES, Life, at_usual_current, first_life, since_last_change
from chargemon.health.trend import Line, charges_until
from chargemon.health.uncertainty import uncertainty_of
from chargemon.logs.model import Charge, DeviceLog
from chargemon.phrases import counted

WORN_OUT = 0.8

_WIDEST = 0.15
_STALE_CHARGES = 20

_TOO_SHALLOW = (
    "The charges cover too little of the battery's range to show its capacity. "
    "Let some charges run from nearly empty to the end."
)
_NO_BASELINE = (
    "The readings of the early charges were dropped for room, and their times do not show the capacity. "
    "Pull the log more often, so that the archive keeps them."
)


@dataclass(frozen=True)
class Point:
    """One charge that was compared with the early ones."""

    charge: int
    measured: float
    """From this charge alone."""
    capacity: float
    """From this charge and those near it."""
    uncertainty: float


@dataclass(frozen=True)
class Health:
    """Capacities are shares of what the cell took in its first charges."""

    capacity: float | None = None
    uncertainty: float | None = None
    """The truth should be within this much of `capacity` at least nine times in ten."""
    reason: str | None = None
    """Why there is no figure, in whole sentences."""
    charges_to_80: int | None = None
    """About how many charges remain until 80 %, where the trend is clear."""
    since_charge: int | None = None
    """The first charge of the present battery."""
    has_current: bool = False
    cold_allowance: float = 0.0
    """How much of the loss may be due to the cold of the last charges. It is part of `uncertainty`."""
    notes: list[str] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    """Oldest first, of earlier batteries too, each against its own first charges."""

    @cached_property
    def by_charge(self) -> dict[int, float]:
        """The trend's capacity at each charge that was compared, by the charge's number."""
        return {point.charge: point.capacity for point in self.points}


def health_of(log: DeviceLog) -> Health:
    log = log.whole or log
    if "health" not in log.memo:
        log.memo["health"] = _health(log)
    health: Health = log.memo["health"]
    return health


def _health(log: DeviceLog) -> Health:
    board = log.board
    if board is None:
        return Health(reason="The log does not describe its board.")
    charges = [charge for charge in since_last_change(log.charges) if is_comparable(charge)]
    readable = [charge for charge in charges if has_readings(charge, "vbat")]
    with_current = [charge for charge in readable if has_readings(charge, "ibat")]
    has_current = not board.reads_another_current and len(with_current) >= max(1, 0.8 * len(readable))
    regulation_v = limits_of(board.chip, board.parts)["regulation_voltage"].nominal
    intakes = intakes_of(with_current if has_current else readable, regulation_v, has_current)
    intakes = without_false_ends(at_usual_current(intakes))
    dropped = [charge for charge in charges if readable and charge.number < readable[0].number]

    points: list[Point] = []
    notes: list[str] = []
    since = charges[0].number if charges else None
    while len(intakes) >= FEWEST_CHARGES:
        life, intakes = first_life(intakes)
        if life is None:
            return Health(reason=_TOO_SHALLOW, since_charge=since, notes=notes, points=points)
        health = _assess(life, dropped, has_current, since, points, notes)
        if not intakes:
            return _with_its_age(health, log.charges[-1].number)
        points, dropped, since = health.points, [], intakes[0].charge.number
        notes = [
            f"The capacity changed suddenly at charge {since}, so the comparison starts again there. The "
            "battery was probably replaced. A sudden cell failure or a new load looks the same."
        ]
    reason = _too_few(len(intakes), len(charges) - len(readable) if not points else 0)
    return Health(reason=reason, since_charge=since, notes=notes, points=points)


def _with_its_age(health: Health, last_charge: int) -> Health:
    if health.capacity is None or last_charge - health.points[-1].charge < _STALE_CHARGES:
        return health
    note = f"That is at charge {health.points[-1].charge}. The later charges were too short or slow to use."
    return replace(health, notes=[note, *health.notes])


def _too_few(count: int, without_readings: int) -> str:
    lost = f" The readings of {counted(without_readings, 'more charge')} are gone." * bool(without_readings)
    return (
        f"It takes {FEWEST_CHARGES} charges with at least 7 minutes at the usual current, "
        f"and the log has {count or 'none'}.{lost}"
    )


def _assess(
    life: Life,
    dropped: list[Charge],
    has_current: bool,
    since: int | None,
    earlier: list[Point],
    notes: list[str],
) -> Health:
    numbers = np.array([each.charge.number for each in life.intakes], float)
    trend, scale = life.trend, 1.0
    cold = trend.averaged(life.cold).clip(0)
    bridge_error = 0.0
    if len(dropped) >= FEWEST_CHARGES:
        fade = (1 - trend.line.values[-1]) / (numbers[-1] - numbers[0])
        deepest = life.estimates.coverage[:10].max()
        bridge = fade_before(dropped, [each.charge for each in life.intakes], deepest, fade)
        if bridge is None:
            return Health(reason=_NO_BASELINE, since_charge=since, notes=notes, points=earlier)
        scale, bridge_error = bridge
        notes = [
            *notes,
            f"The first {len(dropped):,} charges have lost their readings, so their times were used.",
        ]
    line = Line(trend.line.values * scale, trend.line.errors * scale)
    uncertainty = np.hypot(uncertainty_of(life, line, has_current), bridge_error) + cold
    points = earlier + [
        Point(int(number), round(measured, 4), round(capacity, 4), round(doubt, 4))
        for number, measured, capacity, doubt in np.array(
            [numbers, trend.measured * scale, line.values, uncertainty]
        ).T.tolist()
    ]
    if uncertainty[-1] > _WIDEST:
        reason = _NO_BASELINE if bridge_error > _WIDEST / 2 else _TOO_SHALLOW
        return Health(reason=reason, since_charge=since, notes=notes, points=earlier)
    remaining = charges_until(WORN_OUT, numbers, Line(line.values + cold, line.errors))
    last = points[-1]
    return Health(
        last.capacity, last.uncertainty, None, remaining, since, has_current, float(cold[-1]), notes, points
    )
