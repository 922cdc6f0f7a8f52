"""A simulated cell's charges, worked out in closed form and put straight into a log. It shares no code with
the product's simulator, and a thousand charges take a tenth of a second.
"""

from dataclasses import dataclass, replace

import numpy as np

from chargemon.boards.load import load_board
from chargemon.logs.charges import find_charges
from chargemon.logs.model import Boot, Condition, DeviceLog, Phase, Series

# An invented open-circuit curve.
_FULLNESS = (0, 0.03, 0.1, 0.25, 0.5, 0.7, 0.85, 1, 2)
_VOLTS = (3.0, 3.4, 3.6, 3.7, 3.8, 3.92, 4.05, 4.2, 5.2)
_HOURS = 2
_DROP_V = 0.08
_SETTLING_S = 40


@dataclass
class Use:
    """One charge. Capacity and resistance are multiples of a new cell's."""

    capacity: float = 1.0
    resistance: float = 1.0
    start: float = 0.0
    stop: float | None = None
    celsius: float = 22.0
    load: float = 0.0
    """As a share of the charge current."""
    has_readings: bool = True
    gain: float = 1.0
    condition: str | None = None
    looks_done: bool = False
    """As in a replay without status pins, where an unplug in CV cannot be told from the end."""
    sunk_v: float = 0.0
    """How much lower the curve is at empty. It is no lower at full."""
    loses_near_empty: bool = False
    """The top half of the curve then keeps all of its charge."""


def life(uses, channels=("vbat", "ibat"), board="hx8352"):
    board, noise = load_board(board), np.random.default_rng(5)
    boots = [_boot(number, use, board, channels, noise) for number, use in enumerate(uses, 1)]
    return DeviceLog("0123456789abcdef", "", True, boots, find_charges(boots))


def pulled_after(log, count):
    """The log as it was after this many boots."""
    last = log.boots[count - 1].number
    return replace(log, boots=log.boots[:count], charges=[c for c in log.charges if c.boot.number <= last])


def _boot(number, use, board, channels, noise):
    cold_c = max(0, 20 - use.celsius)
    drop_v = _DROP_V * use.resistance * 1.04**cold_c * (1 - use.load)
    whole_s = 3600 * _HOURS * use.capacity * (1 - 0.003 * cold_c) / (1 - use.load)
    curve = _curve(use)
    knee = np.interp(4.2 - drop_v, *curve[::-1])
    is_cut = use.stop is not None and use.stop < knee
    fullness = np.linspace(min(use.start, knee - 0.01), use.stop if is_cut else knee, 120)
    times = (fullness - fullness[0]) * whole_s
    volts = np.interp(fullness, *curve) + drop_v * (1 - 0.4 * np.exp(-times / _SETTLING_S))
    amps = np.ones_like(times)
    knee_s = end_s = round(times[-1])
    if not is_cut:
        # The current falls as the open-circuit voltage rises, to a tenth or to just above the load.
        last = max(0.1 - use.load, 0.01) / (1 - use.load)
        if use.stop is not None:
            last = max(last, (4.2 - np.interp(use.stop, *curve)) / drop_v)
        share = np.geomspace(1, last, 30)[1:]
        tail = np.interp(4.2 - drop_v * share, *curve[::-1])
        tail_s = times[-1] + np.cumsum(np.diff(tail, prepend=knee) / share / 1.04) * whole_s
        times, end_s = np.append(times, tail_s), round(tail_s[-1])
        volts, amps = (
            np.append(volts, np.full_like(share, 4.2)),
            np.append(amps, use.load + share * (1 - use.load)),
        )
    values = {
        "vbat": use.gain * board.chip.cells * (volts + noise.normal(0, 0.001, len(times))),
        "ibat": 0.5 * amps,
        "temp": np.full_like(times, use.celsius),
    }
    ending = "done" if use.looks_done or (use.stop is None and use.load < 0.1) else "no_input"
    phases = [
        Phase("cc", None, 0, knee_s),
        Phase("cv", None, knee_s, end_s),
        Phase(ending, None, end_s, end_s + 60),
    ]
    return Boot(
        number,
        "power_on",
        end_s + 60,
        board,
        series={name: Series(times, values[name], 0.002) for name in channels if use.has_readings},
        phases=[phase for phase in phases if phase.end_s > phase.start_s],
        conditions=[Condition(use.condition, 0, end_s)] if use.condition else [],
    )


def _curve(use):
    fullness = np.array(_FULLNESS)
    volts = _VOLTS - use.sunk_v * (1 - fullness).clip(0)
    if use.loses_near_empty:
        bottom = fullness * (2 * use.capacity - 1)
        fullness = np.where(fullness < 0.5, bottom, fullness - 1 + use.capacity) / use.capacity
    return fullness, volts
