"""Floors on the targets' gains that give way, since a figure needs a design for every trial."""

from dataclasses import replace

from squintless._design.constraints import GainFloors
from squintless._design.design import Design
from squintless._design.max_rate.search import UnreachableFloorsError
from squintless._design.problem import Problem
from squintless._design.solve import Scheme, solve

#: Floors that are out of reach drop to this share of the gains that can be met.
_SHARE = 0.99


def solve_with_floors(
    problem: Problem, floors: GainFloors, scheme: Scheme
) -> tuple[Design, GainFloors]:
    """A design under these floors and the problem's constraints, and the floors that it has."""

    def under(each: GainFloors) -> tuple[Design, GainFloors]:
        return solve(replace(problem, constraints=(each, *problem.constraints)), scheme), each

    try:
        return under(floors)
    except UnreachableFloorsError as error:
        return under(GainFloors(_SHARE * error.reachable))
