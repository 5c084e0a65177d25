"""The one way from a problem to a design."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from squintless._design.design import Design
from squintless._design.methods import Method, closed_forms
from squintless._design.problem import Problem
from squintless._design.searches import Search


class Scheme(NamedTuple):
    """A search and a method, ours or a user's."""

    search: Search
    method: Method

    @property
    def is_own(self) -> bool:
        """Whether it calls a user's function."""
        return self.search.is_own or self.method.is_own


def solve(problem: Problem, scheme: Scheme, threads: int = 1) -> Design:
    """Select a subarray, and design its beamformer."""
    return solve_each([problem], scheme, threads)[0]


def solve_each(problems: Sequence[Problem], scheme: Scheme, threads: int = 1) -> list[Design]:
    """`solve` for problems that differ only in their channels or their SNR, and so share work."""
    search, method = scheme
    first, *_ = problems = [method.believed(problem) for problem in problems]
    selections = list(search.select(problems, method, threads))
    if first.downlink is not problems[-1].downlink and method.has_closed_form(first):
        pairs = zip(selections, closed_forms(problems, selections), strict=True)
        selections = [replace(selection, fitted=hybrid) for selection, hybrid in pairs]
    return [method.design(*pair) for pair in zip(problems, selections, strict=True)]
