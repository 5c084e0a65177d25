"""Every value's tolerance follows from the problem and the method that computed it."""

import sys
from dataclasses import replace
from importlib import import_module
from typing import get_args

import numpy as np
import pytest

from squintless._beamforming.hardware import Hardware
from squintless._channel.scenes import draw_scenes
from squintless._config.load import load_config
from squintless._config.schema import FIGURES
from squintless._design import solve as solving
from squintless._design.constraints import AngleCeilings, GainFloors, SidelobeLimit
from squintless._design.methods import METHODS
from squintless._design.objectives import MaxMin
from squintless._experiments.conditioning import Conditioning, conditioning
from squintless._experiments.links import Setting, Trials
from squintless._experiments.populations import scene_model
from squintless._pipeline import differences


@pytest.fixture(scope="module")
def trials():
    config = load_config("smoke")
    return Trials(config, draw_scenes(scene_model(config), config.seed, [0]))


def test_each_kind_and_its_cause(trials):
    plain = next(trials.links(32)).problem(Setting.of(trials.config, 32))
    forced = replace(plain.settings, tolerance=-np.inf)
    ceilings = AngleCeilings((1.0,) * 3, plain.echo, 64)
    for method, changes, expected in [
        ("compensated", {"hardware": Hardware(4), "constraints": (SidelobeLimit(-8),)}, "tight"),
        ("compensated", {"settings": forced}, "tight"),
        ("printed", {}, "tight"),
        ("printed", {"settings": forced}, "forced update"),
        ("max-rate", {"constraints": (GainFloors(np.ones(3)),)}, "tight"),
        ("max-rate", {"hardware": Hardware(4)}, "local optimum"),
        ("max-rate", {"constraints": (ceilings,)}, "local optimum"),
        ("max-rate", {"constraints": (ceilings, SidelobeLimit(-8))}, "moving directions"),
        ("max-rate", {"hardware": Hardware(4), "objective": MaxMin()}, "max-min"),
    ]:
        assert conditioning(replace(plain, **changes), METHODS[method]) == expected, changes


def test_the_checker_has_a_tolerance_for_each_kind():
    assert {"tight", *differences._WITHIN} == {*get_args(Conditioning)}


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_stores_the_kind_of_every_design_that_it_makes(name, trials, monkeypatch):
    run, solve_each = import_module(f"squintless._experiments.{name}").run, solving.solve_each
    made = {"tight"}

    def watched(problems, scheme, *others, **options):
        made.update(conditioning(problem, scheme.method) for problem in problems)
        return solve_each(problems, scheme, *others, **options)

    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("squintless._") and vars(module).get("solve_each") is solve_each:
            monkeypatch.setattr(module, "solve_each", watched)
    data = run(trials.config, trials) if FIGURES[name].per_trial else run(trials.config)

    stored = data.coords.get("conditioning")
    assert made == {"tight", *(() if stored is None else stored.values.flat)}
    if stored is not None:
        assert all("conditioning" in values.coords for values in data.values())
