"""The design code's shape: its tables, its layers, and what a new constraint takes."""

import ast
import re
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from cases import line_problem

from squintless._beamforming.hardware import CONNECTIONS
from squintless._design.bounds import ActiveSet, Bounds
from squintless._design.constraints import Constraint
from squintless._design.evaluate import evaluate
from squintless._design.methods import MAX_RATE, METHODS
from squintless._design.objectives import OBJECTIVES
from squintless._design.searches import SEARCHES
from squintless._design.solve import Scheme, solve
from squintless._options.names import Connection, DesignMethod, ObjectiveName, SearchName
from squintless._resources import PACKAGE
from squintless._tool.searches import Learned

DOCS = Path(__file__).parents[2] / "docs"
#: Each imports only from itself and those before it.
LAYERS = [
    "_kernels",
    "_channel",
    "_beamforming",
    "_selection",
    "_design",
    "_io",
    "_config",
    "_learning",
    "_options",
    "beamforming",
    "channel",
    "selection",
    "_experiments",
    "_report",
    "_tool",
    "_steps",
    "_pipeline",
    "_cli",
]


def test_the_names_that_users_may_give_are_those_of_the_tables():
    assert list(METHODS) == list(get_args(DesignMethod))
    assert {*SEARCHES, Learned.name} == set(get_args(SearchName))
    assert list(OBJECTIVES) == list(get_args(ObjectiveName))
    assert list(CONNECTIONS) == list(get_args(Connection))


def test_the_docs_say_what_each_method_supports():
    rows = re.findall(
        r"^\| (`.*`) \| (yes|no) \| (yes|no) \| (yes|no) \| (yes|no) \|$",
        (DOCS / "base-station.md").read_text(),
        re.M,
    )
    stated = {
        name: [cell == "yes" for cell in cells]
        for names, *cells in rows
        for name in re.findall("`(.*?)`", names)
    }
    assert stated == {
        n: [m.serves_users, m.optimises, m.wires_partly, m.sets_delays] for n, m in METHODS.items()
    }


@pytest.fixture(scope="module")
def imports():
    """Every import counts, be it inside a function or only for the type checker."""
    paths = {
        ".".join(p.relative_to(PACKAGE).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")
    }
    found = {}
    for module, path in paths.items():
        nodes = (n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.ImportFrom))
        names = {
            name for n in nodes for a in n.names for name in (n.module, f"{n.module}.{a.name}")
        }
        found[module] = {
            name.removeprefix("squintless.") for name in names if name.startswith("squintless.")
        } & paths.keys()
    return found


def test_no_import_goes_in_a_circle(imports):
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_no_import_goes_up_a_layer(imports):
    place = {layer: number for number, layer in enumerate(LAYERS)}
    upward = [
        (module, other)
        for module, others in imports.items()
        for other in others
        if place.get(other.split(".")[0], -1) > place.get(module.split(".")[0], len(LAYERS))
    ]
    assert not upward


@dataclass(frozen=True)
class AntennaCeiling(Constraint):
    """No antenna sends more than ``share`` of the power."""

    share: float

    def attributes(self):
        return {}

    def first_active(self, downlink):
        return ActiveSet.at(np.c_[: downlink.channel.shape[-1]], permanent=True)

    def rows(self, active, station, antennas):
        return np.tile(active.points == antennas, (len(station.ratios), 1, 1)).astype(complex)

    def bounds(self, active, layout):
        amplitude = np.sqrt(self.share / layout.elements) - 1e-5
        return Bounds(layout.own, -1, amplitude, 1e-5, elasticity=amplitude)

    def exchange(self, sent, active):
        powers = (abs(sent.precoder) ** 2).sum(axis=2).mean(axis=0)
        return max(0.0, np.sqrt(powers.max() / self.share) - 1), active


def test_a_new_constraint_is_one_class():
    """With equal powers, the best beam adds the channel's magnitudes."""
    channel = np.array([[[3, 1j, -0.5, 2]]])
    problem = line_problem(channel, np.ones(1), [], 4, streams=1)
    problem = replace(problem, constraints=(AntennaCeiling(0.2501),))
    measures = evaluate([solve(problem, Scheme(SEARCHES["exhaustive"], MAX_RATE))], [problem])
    assert measures.rate() == pytest.approx(np.log2(1 + 6.5**2 / 4), rel=1e-3)
    assert measures.violation() == 0
