"""The capacity of two measured cells through `replay`, against what the cycler measured on discharge."""

import itertools
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from chargemon.boards.load import load_board
from chargemon.diagnosis.ageing import ageing
from chargemon.health.capacity import health_of
from chargemon.simulator.replay import replay
from chargemon.traces.model import Options
from chargemon.traces.read import read_trace
from tests.bench import cell_lives
from tests.bench.figure import Figure, Skipped
from tests.health.simulated_life import pulled_after

CELLS = {"B0005": cell_lives.b0005, "CS2_35": cell_lives.cs2_35}
TARGETS = {True: 0.04, False: 0.08}
# Each with its count of seeds. They show how much the replayed result owes to its one random cut.
HABITS = {
    "other partial cuts": (cell_lives.partial, 20),
    "starts from 20 to 50 %": (lambda chance: (chance.uniform(0.2, 0.5), 1), 5),
    "starts at 50 %": (lambda _: (0.5, 1), 1),
}
FIRST_PULL = 10
PULLS_PER_CUT = 40


def judged(log, truth, counts):
    """As if the log had been pulled after each of these counts of cycles. Each cycle is a boot of its own."""
    assert len(log.boots) == len(truth)
    for count in counts:
        so_far = pulled_after(log, count)
        health = health_of(so_far)
        error = np.nan if health.capacity is None else abs(health.capacity - truth[count - 1])
        yield truth[count - 1], error, health.uncertainty or np.nan, bool(ageing(so_far))


def replayed_figures(cell, cycles, truth, partial, with_current):
    charges = cell_lives.charges(cycles, cell_lives.partial if partial else None)
    with tempfile.TemporaryDirectory() as folder:
        cell_lives.write_trace(Path(folder, "life.csv"), charges, with_current)
        trace = read_trace(Path(folder, "life.csv"), Options())
    log = replay(trace, load_board("hx8352")).log()
    pulls = judged(log, truth, range(FIRST_PULL, len(truth) + 1))
    truth, error, uncertainty, warned = np.array(list(pulls)).T

    name = f"{cell}, {'partial' if partial else 'whole'}, {'current' if with_current else 'voltage alone'}"
    target, worst = TARGETS[with_current], np.nanmax(error)
    measured = f"{100 * worst:.1f} points; {within(error, target)}"
    first = f"{truth[warned.argmax()]:.0%}" if warned.any() else "never"
    is_timely = warned[truth <= 0.8].all() and not warned[truth > 0.92].any()
    return [
        Figure(f"{name}: worst error", measured, f"{100 * target:.0f}", bool((error <= target).all())),
        inside_figure(name, error, uncertainty),
        Figure(f"{name}: first warning", f"at a true {first}", "80 to 92 %", bool(is_timely)),
    ]


def habit_figures(cell, cycles, truth, habit):
    cut, seeds = HABITS[habit]
    counts = np.linspace(FIRST_PULL, len(truth), PULLS_PER_CUT).astype(int)
    logs = (
        cell_lives.as_log(cell_lives.charges(cycles, cut, seed), load_board("hx8352"))
        for seed in range(100, 100 + seeds)
    )
    truth, error, uncertainty, warned = np.array([p for log in logs for p in judged(log, truth, counts)]).T
    name, early = f"{cell}, {habit}", int(warned[truth > 0.92].sum())
    inside = inside_figure(name, error, uncertainty)
    errors = f"; worst {100 * np.nanmax(error):.1f} points; {within(error, TARGETS[True])}"
    return [
        replace(inside, measured=inside.measured + errors),
        Figure(f"{name}: warnings above 92 %", str(early), "0", not early),
    ]


def within(error, target):
    share, unknown = np.mean(error <= target), np.isnan(error).sum()
    return f"{share:.1%} of {len(error)} pulls within {100 * target:.0f}, {unknown} with no figure"


def inside_figure(name, error, uncertainty):
    inside = np.mean((error <= uncertainty)[~np.isnan(error)])
    measured = f"{inside:.0%}, of ± {100 * np.nanmedian(uncertainty):.0f} points"
    return Figure(f"{name}: truth inside", measured, "90 %", inside >= 0.9)


def cases(folder):
    for cell, read in CELLS.items():
        cycles = list(read(folder))
        truth = cell_lives.true_capacities(cycles)
        count = int(np.argmax(truth < 0.78)) + 1
        life = cell, cycles[:count], truth[:count] / np.median(truth[:5])
        for partial, with_current in itertools.product((False, True), (True, False)):
            yield replayed_figures, *life, partial, with_current
        for habit in HABITS:
            yield habit_figures, *life, habit


def figures():
    if not os.environ.get("CHARGEMON_CELL_LIVES"):
        raise Skipped("set CHARGEMON_CELL_LIVES to the measured cells: see tests/bench/cell_lives.py")
    with ProcessPoolExecutor(2) as pool:
        for run in [pool.submit(*case) for case in cases(Path(os.environ["CHARGEMON_CELL_LIVES"]))]:
            yield from run.result()
