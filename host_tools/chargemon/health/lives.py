"""Picks the charges that can be compared, and divides them among the batteries that the board has seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargemon.boards.board import Board
from chargemon.health.baseline import Estimates, compare
from chargemon.health.intake import Floats, Intake
from chargemon.health.steps import first_step
from chargemon.health.trend import Trend, fit
from chargemon.logs.model import Charge

FEWEST_CHARGES = 6
# Another current puts the cell on another curve.
_CURRENT_SPREAD = 0.15
# A cold cell takes less, and gets it back when it warms: up to this much per degree.
_COLD_LOSS_PER_C = 0.005
_COLD_BELOW_C = 18.0


@dataclass(frozen=True)
class Life:
    """The charges of one battery."""

    intakes: list[Intake]
    estimates: Estimates
    trend: Trend
    cold: Floats
    """How much of its capacity the cold may have hidden."""


def since_last_change(charges: Sequence[Charge]) -> Sequence[Charge]:
    """Charges from another chip or at another current setting are not comparable."""

    def charger(board: Board | None) -> object:
        return board and (board.chip.name, board.parts.r_set, board.parts.r_adjust, board.sees_net_current)

    newest = next((charger(c.boot.board) for c in reversed(charges) if c.boot.board), None)
    others = (
        i for i in reversed(range(len(charges))) if charger(charges[i].boot.board) not in (newest, None)
    )
    return charges[next(others, -1) + 1 :]


def at_usual_current(intakes: list[Intake]) -> list[Intake]:
    if not intakes or intakes[0].amps is None:
        return intakes
    usual = float(np.median([each.amps or 0.0 for each in intakes]))
    return [each for each in intakes if abs((each.amps or 0.0) - usual) <= _CURRENT_SPREAD * usual]


def first_life(intakes: list[Intake]) -> tuple[Life | None, list[Intake]]:
    """The first battery's charges, and those that follow."""
    life = _compared(intakes)
    step = first_step(life.trend.measured + life.cold, life.trend.scatter) if life else None
    if life is None or step is None:
        return life, []
    split = intakes.index(life.intakes[step])
    return _compared(intakes[:split]) or life, intakes[split:]


def _compared(intakes: list[Intake]) -> Life | None:
    found = compare(intakes)
    if found is None or (usable := np.flatnonzero(found.capacity > 0)).size < FEWEST_CHARGES - 1:
        return None
    kept, found = [intakes[index] for index in usable], found.only(usable)
    celsius = np.array([_COLD_BELOW_C if each.celsius is None else each.celsius for each in kept])
    cold = _COLD_LOSS_PER_C * np.maximum(0, min(_COLD_BELOW_C, np.median(celsius[:5])) - celsius)
    return Life(kept, found, fit(found, cold), cold)
