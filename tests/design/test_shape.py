"""The design code's shape: its tables and its layers."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path
from typing import get_args

import pytest

from benchmarks.ablation import ABLATIONS
from benchmarks.settings import SETTINGS
from squintless._beamforming.hardware import CONNECTIONS
from squintless._design.methods import METHODS
from squintless._design.objectives import OBJECTIVES
from squintless._design.searches import SEARCHES
from squintless._design.tuning import TUNING
from squintless._options.names import Connection, DesignMethod, ObjectiveName, SearchName
from squintless._resources import PACKAGE
from squintless._tool.searches import LEARNED

DOCS = Path(__file__).parents[2] / "docs"
#: Each imports only from itself and those before it.
LAYERS = [
    "_kernels",
    "_channel",
    "_beamforming",
    "_selection",
    "_design",
    "_io",
    "_options",
    "_config",
    "_learning",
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
    assert {*SEARCHES, LEARNED} == set(get_args(SearchName))
    assert list(OBJECTIVES) == list(get_args(ObjectiveName))
    assert list(CONNECTIONS) == list(get_args(Connection))


def test_every_tuned_number_is_used_and_has_an_ablation():
    source = "".join(path.read_text() for path in (PACKAGE / "_design").rglob("*.py"))
    assert set(re.findall(r"TUNING\.(\w+)", source)) == set(vars(TUNING)) == set(ABLATIONS)
    for name, (value, setting) in ABLATIONS.items():
        assert value != getattr(TUNING, name)
        assert setting in SETTINGS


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
