"""What counts as rounding, and what as a changed result."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from squintless._pipeline.differences import differences
from squintless._steps import checking
from squintless._steps.checking import Scrutiny, check_designs

TRIALS = 500


@pytest.fixture
def stored():
    rates = np.random.default_rng(0).uniform(5, 10, (TRIALS, 2, 3))
    data = xr.Dataset(
        {"rate": (("trial", "scheme", "point"), rates)},
        {"trial": np.arange(TRIALS), "scheme": ["calm", "wild"], "point": [0, 1, 2]},
    )
    return data.assign_coords(conditioning=("scheme", ["tight", "moving directions"]))


@pytest.fixture
def found(stored, monkeypatch):
    """The differences, as a job of iterated designs judges them, once a scheme is scaled."""

    def scaled(scheme, factor, *, same_machine, trials=TRIALS):
        fresh = stored.copy(deep=True)
        fresh["rate"].loc[{"scheme": scheme}] *= np.broadcast_to(factor, (TRIALS, 3))
        monkeypatch.setattr(checking, "again", lambda *_: fresh.isel(trial=slice(trials)))
        job = checking.Job("step", (), (Path("data.nc"),), Path("record.json"), {})
        (again,) = check_designs(job, Scrutiny(range(trials), same_machine))
        return list(differences(checking.replace(again, read=lambda _: stored)))

    return scaled


def noise(size, seed=1):
    return 1 + size * np.random.default_rng(seed).uniform(-1, 1, (TRIALS, 3))


def in_trials(trials, factors):
    every = np.ones((TRIALS, 1))
    every[trials, 0] = factors
    return every


def test_designs_that_are_not_tight_may_wander_only_on_another_machine(found):
    assert not found("wild", noise(0.015), same_machine=False)
    assert found("wild", noise(0.015), same_machine=True)
    assert found("wild", in_trials([7], 1.001), same_machine=True)


def test_only_the_marked_values_may_wander_and_only_so_far(found):
    assert found("calm", noise(0.015), same_machine=False)
    assert found("wild", noise(0.05), same_machine=False)
    assert not found("wild", in_trials([7], 1.05), same_machine=False)
    assert found("wild", in_trials([7], 1.5), same_machine=False)


@pytest.mark.parametrize(
    ("kind", "within"),
    [
        ("local optimum", 0.01),
        ("moving directions", 0.02),
        ("max-min", 0.05),
        ("forced update", 0.5),
    ],
)
def test_each_kind_has_its_own_room(found, stored, kind, within):
    stored["conditioning"] = "scheme", ["tight", kind]
    assert not found("wild", noise(0.9 * within), same_machine=False)
    assert found("wild", noise(1.5 * within), same_machine=False)


def test_a_few_discrete_values_may_flip(found, stored):
    stored["rate"].attrs["nature"] = "discrete"
    assert not found("wild", in_trials([7], 0), same_machine=False)
    assert found("wild", in_trials(range(6), 0), same_machine=False)
    assert found("calm", in_trials([7], 0), same_machine=False)


def test_a_fresh_draw_may_be_any_number_but_may_not_shift(found, stored):
    stored["rate"].attrs["nature"] = "draw"
    assert not found("wild", noise(0.2) * in_trials([7], 100), same_machine=False)
    assert found("wild", noise(0.2) * in_trials([7], np.nan), same_machine=False)
    assert found("wild", 1.1 * noise(0.2), same_machine=False)
    assert found("wild", noise(0.2), same_machine=True)
    assert found("calm", noise(0.2), same_machine=False)


def test_neither_a_coordinate_nor_a_kind_may_change(stored):
    stored = stored.assign_coords(limit=("scheme", [1.0, 1.0]))
    for name, values in {"limit": [1.0, 1.01], "conditioning": ["tight", "max-min"]}.items():
        fresh = stored.assign_coords({name: ("scheme", values)})
        again = checking.Recomputed(Path(), fresh, elsewhere=True, read=lambda _: stored)
        (difference,) = differences(again)
        assert name in difference.text


@pytest.mark.parametrize("shift", [1.005, 0.995])
def test_a_shift_cannot_hide_in_larger_rounding(found, shift):
    (difference,) = found("wild", shift * noise(0.01), same_machine=False)
    assert f"shifted by {100 * (shift - 1):+.1f}"[:-1] in difference.text
    assert "scheme=wild" in difference.text


def test_eight_trials_show_a_shift_of_designs_that_mostly_agree(found):
    assert found("wild", 1.01 * noise(1e-4), same_machine=False, trials=8)


def test_rounding_does_not_pass_for_a_shift(found):
    for seed in range(20):
        assert not found("wild", noise(0.015, seed), same_machine=False, trials=2 + seed**2)


def test_a_small_change_may_touch_only_a_few_trials(found):
    assert not found("calm", in_trials([1, 2, 3], 1.0001), same_machine=True)
    assert found("calm", noise(1e-4), same_machine=True)


def test_the_trials_that_differ_are_named_worst_first(found):
    factors = in_trials([3, 250, 499], [1.1, 0.5, 1.2])
    (difference,) = found("calm", factors, same_machine=False)
    assert difference.trials == (250, 499, 3)
    assert "differs in 9 of 3000 recomputed values, by up to 50%" in difference.text


@pytest.mark.parametrize(
    ("flipped", "elsewhere", "passes"), [(2, True, True), (3, True, False), (1, False, False)]
)
def test_one_value_in_ten_thousand_may_flip_on_another_machine(flipped, elsewhere, passes):
    stored = xr.Dataset({"rate": (("trial", "point"), np.ones((500, 40)))}, {"trial": range(500)})
    fresh = stored.copy(deep=True)
    fresh["rate"][:flipped, 0] = 1.11
    again = checking.Recomputed(Path(), fresh, iterated=True, elsewhere=elsewhere)
    assert passes != bool(list(differences(checking.replace(again, read=lambda _: stored))))
