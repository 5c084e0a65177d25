"""Floors on the targets' gains that give way, since a figure needs a design for every trial."""

from dataclasses import replace

from squintless._design.constraints import GainFloors
from squintless._design.max_rate.search import UnreachableFloorsError
from squintless._design.problem import Problem
from squintless._design.solve import Scheme
from squintless._experiments.conditioning import ConditionedDesign, solve_conditioned

#: Floors that are out of reach drop to this share of the gains that can be met.
_SHARE = 0.99


def solve_with_floors(
    problem: Problem, floors: GainFloors, scheme: Scheme
) -> tuple[ConditionedDesign, GainFloors]:
    """A design under these floors and the problem's constraints, and the floors that it has."""

    def under(each: GainFloors) -> tuple[ConditionedDesign, GainFloors]:
        floored = replace(problem, constraints=(each, *problem.constraints))
        return solve_conditioned(floored, scheme), each

    try:
        return under(floors)
    except UnreachableFloorsError as error:
        return under(GainFloors(_SHARE * error.reachable))
