"""Two measured cells from new to worn, as long traces for `replay` or as logs.

B0005 was measured by B. Saha and K. Goebel at the NASA Ames Prognostics Center of Excellence, and CS2_35 by
CALCE at the University of Maryland. Their data is not part of this project. CHARGEMON_CELL_LIVES names a
folder with B0005/metadata.csv with one CSV for each test beside it, and the workbooks in CS2_35/.
"""

import csv
import itertools
import random
from dataclasses import dataclass

import numpy as np
from python_calamine import CalamineWorkbook

from chargemon.logs.charges import find_charges
from chargemon.logs.model import Boot, DeviceLog, Phase, Series

_OFF_S = 2 * 3600
_REST_S = 120


@dataclass
class Cycle:
    rows: np.ndarray
    """Seconds, volts and amps, from the rest before the charge to the rest after it."""
    capacity_ah: float
    """Of the discharge that followed. NaN if none did."""


def b0005(folder):
    with (folder / "B0005/metadata.csv").open() as file:
        tests = [t for t in csv.DictReader(file) if t["battery_id"] == "B0005" and t["type"] != "impedance"]
    for test, following in itertools.pairwise(tests):
        if test["type"] == "charge":
            table = np.genfromtxt(folder / "B0005" / test["filename"], delimiter=",", names=True)
            rows = np.array([table[name] for name in ("Time", "Voltage_measured", "Current_measured")]).T
            # Each charge opens with one row of discharge.
            yield Cycle(
                rows[np.isfinite(rows).all(axis=1) & (rows[:, 2] > -0.1)],
                float(following["Capacity"] or "nan"),
            )


def cs2_35(folder):
    tables = {}
    for path in (folder / "CS2_35").glob("*.xlsx"):
        book = CalamineWorkbook.from_path(path)
        names, *rows = book.get_sheet_by_name(book.sheet_names[1]).to_python()
        wanted = (
            "Test_Time(s)",
            "Voltage(V)",
            "Current(A)",
            "Step_Index",
            "Cycle_Index",
            "Discharge_Capacity(Ah)",
        )
        columns = [names.index(name) for name in wanted]
        # One workbook repeats another, and so has its date.
        tables[rows[0][names.index("Date_Time")]] = np.array(
            [[row[i] for i in columns] for row in rows], float
        )
    for _, table in sorted(tables.items()):
        for number in np.unique(table[:, 4]):
            rows = table[table[:, 4] == number]
            if (rows[:, 3] == 2).sum() > 3:
                yield Cycle(rows[rows[:, 3] <= 5, :3], float(np.ptp(rows[:, 5])) or np.nan)


def true_capacities(cycles):
    """Against the first five. The median of five removes the cycles that the cycler cut short."""
    measured = np.array([cycle.capacity_ah for cycle in cycles])
    smoothed = np.array([np.nanmedian(measured[max(0, i - 2) : i + 3]) for i in range(len(measured))])
    return smoothed / np.nanmedian(measured[:5])


def partial(chance):
    """A charge starts up to half full, and a third of them are unplugged at 70 % or later."""
    return chance.uniform(0, 0.5), chance.choice([1, 1, chance.uniform(0.7, 1)])


def charges(cycles, habit=None, seed=12):
    """The rows of each charge. A habit gives the shares at which a charge starts and stops."""
    chance = random.Random(seed)
    return [_cut(cycle.rows, *habit(chance)) if habit else cycle.rows for cycle in cycles]


def write_trace(path, charges, with_current):
    now_s, parts = 0.0, []
    for rows in charges:
        parts.append(rows + np.array([now_s - rows[0, 0], 0, 0]))
        now_s = parts[-1][-1, 0] + _OFF_S
    columns = 3 if with_current else 2
    heading = ",".join(("time_s", "voltage_v", "current_a")[:columns])
    np.savetxt(path, np.vstack(parts)[:, :columns], "%.4f", ",", header=heading, comments="")


def as_log(charges, board):
    """Straight into a log, without the firmware. It takes a second, where a replay takes minutes."""
    boots = [_boot(number, rows, board) for number, rows in enumerate(charges, 1)]
    return DeviceLog("0" * 16, "", True, boots, find_charges(boots))


def _boot(number, rows, board):
    times, volts, amps = rows[rows[:, 2] > 0.02].T
    times = times - times[0]
    end_s = int(times[-1])
    last_cc = np.flatnonzero(amps > 0.985 * np.percentile(amps, 95))[-1]
    knee_s = int(times[last_cc]) if volts[last_cc] > 4.17 else end_s
    phases = [
        Phase("cc", None, 0, knee_s),
        Phase("cv", None, knee_s, end_s),
        # As in a replay, an unplug in CV looks like the end.
        Phase("done" if knee_s < end_s else "no_input", None, end_s, end_s + 60),
    ]
    series = {"vbat": Series(times, volts, 0.002), "ibat": Series(times, amps, 0.002)}
    phases = [phase for phase in phases if phase.end_s > phase.start_s]
    return Boot(number, "power_on", end_s + 60, board, series=series, phases=phases)


def _cut(rows, first, last):
    taken = np.append(0, np.cumsum(np.diff(rows[:, 0]) * rows[1:, 2].clip(0)))
    kept = rows[(taken >= first * taken[-1]) & (taken <= last * taken[-1] * (1 + 1e-9))]
    # The rests on either side are invented: 100 mV below the voltage under charge.
    before = [(kept[0, 0] - wait_s, kept[0, 1] - 0.1, 0) for wait_s in (_REST_S, 1)]
    after = [(kept[-1, 0] + wait_s, kept[-1, 1] - 0.1, 0) for wait_s in (1, _REST_S)]
    return np.vstack([before, kept, *[after] * (last < 1)])
