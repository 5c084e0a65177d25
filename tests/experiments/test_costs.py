"""What the experiments on time, operations and memory measure. Nothing here is timed."""

from itertools import count
from math import comb

import numpy as np
import pytest

from squintless._config.load import load_config
from squintless._experiments import block_memory, complexity, timing
from squintless._experiments.operations import count_operations
from squintless._selection import search


def test_operations_are_those_of_the_textbook():
    left, right = np.ones((7, 2, 3)), np.ones((3, 5))
    assert count_operations(lambda a, b: a @ b, left, right) == 7 * 2 * 3 * 5
    assert count_operations(lambda a, b: (2 * (a @ b)).sum(axis=0), left, right) == 210 + 70 + 70
    assert count_operations(lambda a: np.vdot(a, a.conj()), left + 1j) == 42 + 42


def test_an_iteration_costs_seven_products_and_little_else():
    """Two costs, two gradients of two products each, and the curvature."""
    sizes = {"selected": 64, "rf_chains": 16, "subcarriers": 32, "streams": 16}
    config = load_config("smoke", {"complexity": {"sizes": sizes, "factors": [1, 2]}})
    counted = complexity.run(config)["operations"]
    products = counted / (64 * 16 * 32 * 16 * counted["factor"])
    assert ((products > 7) & (products < 7.8)).all()


def test_the_fixed_memory_does_not_grow_with_the_candidates():
    few, many = (
        block_memory.run(load_config("smoke", {"block_memory": {"antennas": n, "blocks": [1, 2]}}))
        for n in (17, 20)
    )
    assert many["peak_bytes"][0] > 3 * few["peak_bytes"][0]
    assert many["fixed_bytes"] < 1.5 * few["fixed_bytes"]
    assert (many["antenna"] == many["antenna"][0]).all()


@pytest.fixture
def small():
    sizes = {"antennas": 12, "selected": [2, 8], "group_size": [1, 4], "repeats": 3}
    return load_config("smoke", {"timing": sizes})


def test_the_cases_of_both_tables_take_turns_and_a_shared_one_is_timed_once(small, monkeypatch):
    turns = count()
    monkeypatch.setattr(timing, "_seconds", lambda _: next(turns))
    by_size, by_group = (t["seconds"] for t in timing.measure_tables(small, 1, with_cnn=False))
    np.testing.assert_array_equal(by_size.sel(selected=8), by_group.sel(group_size=1))
    turn = np.concatenate([by_size, by_group.sel(group_size=[4])], axis=-1)
    np.testing.assert_array_equal(turn, np.arange(3 * 2 * 3).reshape(3, 2, 3))


def test_algorithm_1_is_timed_on_every_candidate_and_our_search_on_none(small, monkeypatch):
    designed, rates = [], search.hybrid_designs

    def counted(problem, subarrays, *others):
        designed.extend(map(tuple, subarrays))
        return rates(problem, subarrays, *others)

    def designs_in(call):
        designed.clear()
        call()
        return len(set(designed))

    monkeypatch.setattr(search, "hybrid_designs", counted)
    monkeypatch.setattr(timing, "_seconds", designs_in)
    designs = timing.measure_tables(small, 1, with_cnn=False)[1]["seconds"]
    assert (designs.sel(selector="algorithm_1") == [comb(12, 8), comb(3, 2)]).all()
    assert (designs.sel(selector="search") == 0).all()
