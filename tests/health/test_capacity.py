"""Every cell here is simulated, so its true capacity is known."""

import random

import numpy as np
import pytest

from chargemon.diagnosis.ageing import ageing
from chargemon.diagnosis.findings import findings_of
from chargemon.health.capacity import health_of
from chargemon.health.endings import without_false_ends
from chargemon.health.intake import intakes_of
from chargemon.health.wording import describe
from chargemon.simulator.errors import ORDINARY_BOARD
from chargemon.simulator.scenarios import run_scenario
from tests.health.simulated_life import Use, life, pulled_after

WITH_CURRENT, VOLTAGE_ALONE = ("vbat", "ibat"), ("vbat",)


def fading(count, end, **use):
    """The resistance rises by half as a fifth of the capacity goes."""
    return [Use(c, 1 + 2.5 * (1 - c), **use) for c in np.linspace(1, end, count)]


def in_the_field(uses, seed=1):
    """Charges that start part-full, are unplugged early, or last a moment; and some cold days."""
    chance = random.Random(seed)
    for use in uses:
        use.start = chance.uniform(0, 0.5)
        use.stop = chance.choice(
            [None] * 6 + [chance.uniform(0.7, 1), chance.uniform(0.7, 1), use.start + 0.02]
        )
        use.celsius -= 18 * (chance.random() < 0.1)
    return uses


@pytest.mark.parametrize(("channels", "allowed"), [(WITH_CURRENT, 0.04), (VOLTAGE_ALONE, 0.08)])
@pytest.mark.parametrize("habit", [list, in_the_field])
def test_a_fading_cell_is_followed_and_warns_between_92_and_80_percent(channels, allowed, habit):
    uses = habit(fading(200, 0.76))
    log = life(uses, channels)
    for count in (30, 66, 120, 168, 200):
        so_far, truth = pulled_after(log, count), uses[count - 1].capacity
        health = health_of(so_far)
        assert abs(health.capacity - truth) <= min(allowed, health.uncertainty)
        assert bool(ageing(so_far)) == (truth <= 0.8) or 0.8 < truth <= 0.92


@pytest.mark.parametrize("channels", [WITH_CURRENT, VOLTAGE_ALONE, (*WITH_CURRENT, "temp")])
def test_a_thousand_charges_of_a_cell_that_does_not_fade_never_warn(channels):
    uses = in_the_field([Use(celsius=14 + 11 * np.cos(day / 58)) for day in range(1000)])
    # For two of its years it is only topped up.
    for use in uses[300:600]:
        use.start, use.stop = max(use.start, 0.45), None
    log = life(uses, channels)
    for count in (10, *range(40, 1001, 80)):
        so_far = pulled_after(log, count)
        assert (count, ageing(so_far), health_of(so_far).notes) == (count, None, [])


def test_a_board_without_a_current_channel_is_less_sure():
    sure, unsure = (health_of(life(fading(40, 0.85), channels)) for channels in (WITH_CURRENT, VOLTAGE_ALONE))
    assert unsure.uncertainty > 1.3 * sure.uncertainty


@pytest.mark.parametrize("load", [0.05, 0.25])
@pytest.mark.parametrize("channels", [WITH_CURRENT, VOLTAGE_ALONE])
def test_a_steady_load_cancels_even_if_no_charge_finishes(load, channels):
    assert health_of(life(fading(60, 0.8, load=load), channels)).capacity == pytest.approx(0.8, abs=0.04)


def test_two_cells_and_a_gain_that_changes_with_a_calibration():
    uses = fading(40, 0.9, start=0.3)
    for use in uses[:20]:
        use.gain = 1.025
    assert health_of(life(uses, VOLTAGE_ALONE, "ht4182")).capacity == pytest.approx(0.9, abs=0.03)


def test_the_charges_that_remain_follow_from_the_rate():
    # 0.05 points per charge, with 10 points to go.
    assert health_of(life(fading(201, 0.9))).charges_to_80 == pytest.approx(200, rel=0.2)
    assert health_of(life(in_the_field(fading(200, 1)))).charges_to_80 is None


@pytest.mark.parametrize("habit", [list, in_the_field])
@pytest.mark.parametrize(("worn_to", "new"), [(0.75, 1), (0.86, 1), (0.98, 0.6), (0.9, 1.5)])
def test_a_replaced_battery_starts_a_new_baseline(worn_to, new, habit):
    log = life(habit(fading(60, worn_to) + [Use(new) for _ in range(30)]))
    health = health_of(log)
    assert (health.since_charge, ageing(log)) == (pytest.approx(61, abs=3), None)
    assert health.capacity == pytest.approx(1, abs=0.04)
    assert "replaced" in describe(health)
    assert health.by_charge[max(n for n in health.by_charge if n < 58)] == pytest.approx(worn_to, abs=0.05)


def test_a_battery_that_was_just_replaced_has_no_figure_yet():
    log = life([*fading(60, 0.75), Use(), Use(), Use()])
    assert (health_of(log).capacity, health_of(log).since_charge, ageing(log)) == (None, 61, None)


@pytest.mark.parametrize("habit", [list, in_the_field])
def test_old_charges_without_readings_still_give_the_baseline(habit):
    uses = habit(fading(300, 0.79))
    for use in uses[:200]:
        use.has_readings = False
    log = life(uses)
    health = health_of(log)
    assert abs(health.capacity - 0.79) <= min(0.05, health.uncertainty)
    assert ageing(log).kind == "ageing"


@pytest.mark.parametrize("start", [0.1, 0.2, 0.3, 0.5])
def test_a_new_habit_after_the_dropped_readings_is_not_taken_for_wear(start):
    log = life([Use(has_readings=False) for _ in range(100)] + [Use(start=start) for _ in range(50)])
    health = health_of(log)
    assert ageing(log) is None
    assert health.capacity is None or 1 - health.capacity <= health.uncertainty


@pytest.mark.parametrize(
    ("uses", "reason"),
    [
        ([Use(start=0.95)], "It takes 6 charges"),
        (fading(4, 0.7), "the log has 4"),
        (fading(30, 0.7, start=0.6, stop=0.7), "too little of the battery's range"),
        (fading(30, 0.7, condition="bench"), "the log has none"),
        (fading(30, 0.7, condition="input_sagging"), "the log has none"),
        (fading(30, 0.7, has_readings=False), "The readings of 30 more charges are gone"),
    ],
)
def test_where_the_log_cannot_tell_there_is_a_reason_and_no_figure(uses, reason):
    health = health_of(life(uses))
    assert (health.capacity, health.uncertainty) == (None, None)
    assert reason in health.reason


def test_a_figure_that_only_top_ups_have_followed_says_how_old_it_is():
    assert "That is at charge 30." in describe(health_of(life(fading(30, 0.9) + [Use(start=0.95)] * 25)))


@pytest.mark.parametrize("channels", [WITH_CURRENT, VOLTAGE_ALONE])
def test_a_charge_that_was_cut_short_in_cv_is_not_wear_even_if_it_looks_done(channels):
    uses = [Use(stop=0.93 if number > 30 and number % 3 == 0 else None) for number in range(1, 61)]
    for use in uses:
        use.looks_done = True
    health = health_of(life(uses, channels))
    assert min(point.measured for point in health.points) > 0.975


def test_the_firmware_s_log_of_a_simulated_cell_that_loses_24_percent_warns():
    log = run_scenario("hx8352", "ageing", errors=ORDINARY_BOARD, calibrated=False).log()
    assert health_of(log).capacity == pytest.approx(0.76, abs=0.04)
    assert [finding.kind for finding in findings_of(log)] == ["ageing"]


def test_a_worn_cell_does_not_recover_when_the_charges_become_too_shallow_to_show_its_loss():
    # Like most real cells, this one loses its capacity near empty, so its top-ups look almost new.
    uses = fading(60, 0.82) + [Use(0.89, 1.45, start=0.5) for _ in range(30)]
    # With no news from the bottom of the curve, the line goes on with some of its earlier fade.
    assert 0.78 <= health_of(life(uses)).capacity <= 0.83


def test_first_charges_that_were_cold_do_not_hide_a_later_loss():
    uses = [Use(celsius=8) for _ in range(8)] + fading(22, 1) + fading(60, 0.85)
    assert health_of(life(uses)).capacity == pytest.approx(0.85, abs=0.015)


HABITS = {
    "deep, then top-ups": lambda day, chance: {"start": 0 if day < 30 else chance.uniform(0.5, 0.65)},
    "top-ups, then deep": lambda day, chance: {"start": 0.55 if day < 100 else chance.uniform(0, 0.2)},
    "never deep": lambda _, chance: {"start": chance.uniform(0.3, 0.6)},
    "never full": lambda _, chance: {"start": chance.uniform(0.15, 0.3), "stop": chance.uniform(0.7, 0.85)},
}


@pytest.mark.parametrize("channels", [WITH_CURRENT, VOLTAGE_ALONE])
@pytest.mark.parametrize("first_day", [0, 90, 180], ids=["summer", "autumn", "winter"])
@pytest.mark.parametrize("habit", HABITS)
def test_hard_winters_without_a_thermistor_are_not_wear_whatever_the_habit(habit, first_day, channels):
    chance = random.Random(3)
    seasons = 12 + 14 * np.cos((first_day + np.arange(400)) / 58)
    log = life([Use(celsius=c, **HABITS[habit](day, chance)) for day, c in enumerate(seasons)], channels)
    for count in range(80, 401, 64):
        so_far = pulled_after(log, count)
        assert (count, ageing(so_far), health_of(so_far).notes) == (count, None, [])


@pytest.mark.parametrize("seed", range(4))
def test_a_cell_that_fails_quickly_is_followed_on_partial_charges(seed):
    uses = in_the_field(fading(25, 0.7), seed)
    # At this rate, the middle one of the first five charges has already lost 2.5 %.
    health, truth = health_of(life(uses)), 0.7 / uses[2].capacity
    assert abs(health.capacity - truth) <= min(0.04, health.uncertainty)


def test_whole_charges_are_judged_by_what_they_took_when_the_curve_sinks():
    # A new cell's voltage sinks by some 25 mV in its first cycles, at no cost in capacity.
    uses = [Use(sunk_v=min(0.025, 0.005 * number)) for number in range(30)]
    assert health_of(life(uses)).capacity == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_loss_that_lies_only_near_empty_is_learned_from_the_deep_charges(seed):
    uses = in_the_field(fading(120, 0.8, loses_near_empty=True), seed)
    for use in uses[-8:]:
        use.start = 0.5
    health = health_of(life(uses))
    assert abs(health.capacity - 0.8) <= min(0.04, health.uncertainty)


def test_a_worn_cell_that_is_only_topped_up_gets_no_figure_that_hides_its_loss():
    health = health_of(life(fading(120, 0.78, loses_near_empty=True, start=0.6)))
    assert health.capacity is None
    assert "nearly empty" in health.reason


@pytest.mark.parametrize(("stop", "is_finished"), [(0.96, False), (None, True)])
def test_charges_that_all_stop_at_half_of_the_current_are_not_finished(stop, is_finished):
    log = life([Use(stop=stop, looks_done=True) for _ in range(10)])
    intakes = without_false_ends(intakes_of(log.charges, 4.2, with_current=True))
    assert [not np.isnan(each.at_end) for each in intakes] == [is_finished] * 10


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channels", [WITH_CURRENT, VOLTAGE_ALONE])
def test_any_mix_of_charges_gives_a_plausible_figure_or_a_reason(channels):
    chance = random.Random(7)
    for _ in range(60):
        lowest, spread = chance.uniform(0, 0.8), chance.choice([0, 0.1, 0.5])
        uses = [
            Use(
                capacity=1 - spread * chance.random(),
                resistance=1 + 6 * spread * chance.random(),
                start=(start := chance.uniform(lowest, 0.85)),
                stop=chance.choice([None, chance.uniform(start + 0.02, 1)]),
                looks_done=chance.random() < 0.5,
            )
            for _ in range(chance.randrange(5, 40))
        ]
        health = health_of(life(uses, channels))
        assert health.reason or (0.3 < health.capacity < 2 and 0 < health.uncertainty <= 0.15)
        assert np.isfinite([(p.measured, p.capacity, p.uncertainty) for p in health.points]).all()


def test_a_cell_whose_resistance_is_below_that_of_its_cold_first_charges_never_warns():
    chance = random.Random(3)
    seasons = 12 - 14 * np.cos(np.arange(320) / 58)
    uses = [Use(celsius=c, **HABITS["deep, then top-ups"](day, chance)) for day, c in enumerate(seasons)]
    log = life(uses, VOLTAGE_ALONE)
    assert [count for count in range(240, 321, 3) if ageing(pulled_after(log, count))] == []
