"""The search for large arrays: a local search on an estimate, whose finalists are then designed."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from squintless._beamforming.precoder import Hybrid
from squintless._design.design import Selection
from squintless._design.downlink import FEW_SUBCARRIERS, sampling_margin
from squintless._design.estimates import Estimate, Subarrays
from squintless._design.evaluate import Measures, evaluate
from squintless._design.methods import Method
from squintless._design.problem import Problem
from squintless._selection.certified import certified_selection
from squintless._selection.local import Groups, LocalSearch
from squintless._selection.scoring import candidate_rates
from squintless._selection.simple import contiguous

#: Its nominal time for a link.
SECONDS = 0.1
#: The least and most subcarriers for the local search. Its leaders get so many times more.
_LEAST, _MOST, _MORE = 8, 64, 8
#: The sample grows until it tells some subarrays apart to within this share.
_SAMPLING_ERROR, _PROBES = 0.004, 6
#: A codebook up to this size is also scored whole, as by a digital precoder.
_SCORED_UP_TO = 5000
#: Subarrays that the local search estimates, at least and as a rule, and its leaders.
_LEAST_BUDGET, _BUDGET, _LEADERS = 144, 300, 48
#: Targets make the estimate rugged, and get twice as many. All have about so many antennas at most.
_ANTENNA_BUDGET = 12_000
#: Finalists take about this long, within these numbers.
_FINAL_SECONDS, _FINALISTS = 0.04, (2, 48)
#: With targets the estimate is the blend's, so an optimiser tries so many runners-up, and not one.
_RIVALS = 8
#: A baseline that may come within this share of a sample's best design is designed on all
#: subcarriers too. That is about what an analog network loses by being made on a sample.
_NEAR = 0.01


class _Effort(NamedTuple):
    budget: int
    leaders: int
    #: The subcarriers to estimate on; None for as many as it takes.
    subcarriers: int | None = None


_QUICK = _Effort(budget=40, leaders=6, subcarriers=3)


def squint_aware(problem: Problem, method: Method) -> Selection:
    """The subarrays of ``certified`` and ``contiguous`` take part. The bound is the former's."""
    link, judge = problem.downlink, method.judge(problem)
    # An optimiser gives the targets only what their constraints ask, unless the blend sets those.
    water_fills = method.water_fills and not link.station.sensing.size
    water_fills |= method.optimises and not problem.has_default_floors
    estimate = Estimate.of(problem.sampled(FEW_SUBCARRIERS // 2), water_fills, method.optimises)
    baselines, bound = _baselines(problem)
    seconds = judge.candidate_seconds(problem.sampled(_MOST))
    count = int(np.clip(_FINAL_SECONDS / max(seconds, 1e-9), *_FINALISTS))
    budget = min(_ANTENNA_BUDGET // problem.codebook.selected, _BUDGET * (1 if water_fills else 2))
    # For several users the estimate is too rough to repay a long search.
    rough = method.optimises and water_fills and link.users > 1 and not problem.soft_constraints
    effort = _QUICK if rough else _Effort(max(budget, _LEAST_BUDGET), _LEADERS)
    finalists, sample = _finalists(problem, estimate, baselines, count, effort)
    fitted = None
    if not (method.optimises and water_fills):
        finalists, fitted = _by_design(problem, sample, judge, finalists, baselines)
    elif any(constraint.follows_subarray for constraint in problem.constraints):
        # The estimate sees no sidelobes, and a spread subarray takes long to miss their limit.
        finalists = np.vstack([baselines[-1], finalists])
    # A method that optimises also tries the runners-up for one user. Under constraints the
    # estimate is rougher, so then several users get one too.
    tried = (1 if water_fills else _RIVALS) if link.users == 1 else bool(problem.soft_constraints)
    rivals = finalists[1 : 1 + tried]
    exact = problem.hardware.passes_everything(problem.codebook.selected)
    return Selection(
        finalists[0],
        movable=exact or bool(problem.constraints or link.station.sensing.size),
        fitted=fitted,
        bound=bound,
        rivals=tuple(rivals[~_among(rivals, baselines)]),
        baselines=tuple(baselines),
        is_tuned=True,
    )


def _baselines(problem: Problem) -> tuple[Subarrays, float]:
    link, codebook = problem.downlink, problem.codebook
    sizes = codebook, problem.channel_snr_db, link.users * link.streams
    found = certified_selection(link.modes, *sizes, link.compiled)
    both = np.array([found.antennas, contiguous(link.channel, codebook)])
    return both[: 2 - np.array_equal(*both)], found.bound


def _finalists(
    problem: Problem, estimate: Estimate, baselines: Subarrays, count: int, effort: _Effort
) -> tuple[Subarrays, Problem]:
    """The best by the estimate, with the baselines; and where to judge them."""
    codebook, positions = problem.codebook, problem.downlink.station.geometry.positions
    search = LocalSearch(codebook, positions, estimate, effort.budget)
    named = [search.groups_of(antennas) for antennas in baselines]
    starts = list(dict.fromkeys([*named, *search.starts()]))
    size = effort.subcarriers or _sample_size(estimate, search.subarrays(starts))
    search.score = replace(estimate, problem=problem.sampled(size))
    search.run(starts)
    sample, leaders = problem, search.leaders(effort.leaders)
    if (subcarriers := len(problem.downlink.channel)) > FEW_SUBCARRIERS:
        sample = problem.sampled(_MORE * size)
    if size < subcarriers:
        search = replace(search, score=replace(estimate, problem=sample), scores={})
    leaders += _digital_leaders(sample, search) if not estimate.water_fills else []
    search.best([*leaders, *named])
    kept = dict.fromkeys([*search.leaders(count), *named])
    return search.subarrays(sorted(kept, key=search.scores.__getitem__, reverse=True)), sample


def _by_design(
    problem: Problem, sample: Problem, judge: Method, finalists: Subarrays, baselines: Subarrays
) -> tuple[Subarrays, Hybrid | None]:
    """The finalists in the order of their designs, and the best design if the method can use it."""
    continuous = problem.hardware.phase_bits is None
    measures = _designed(sample, judge, map(Selection, finalists))
    merits = measures.merits(judge.is_own)
    order = np.argsort(-merits, kind="stable")
    best, fitted = order[0], measures.designs[order[0]].hybrid if continuous else None
    if sample.downlink is problem.downlink:
        return finalists[order], fitted
    fitted = fitted and judge.behind(problem, finalists[best], fitted)
    rates = measures.subcarrier_rates()
    margins = (_NEAR + sampling_margin(rates, rates[best])) * abs(merits[best])
    near = _among(finalists, baselines) & (merits + margins >= merits[best])
    near[best] &= fitted is not None  # Without a fit, it is designed afresh in any case.
    if near.any():
        first = Selection(finalists[best], fitted=fitted)
        measures = _designed(problem, judge, [first, *map(Selection, finalists[near])])
        winner = int(measures.merits(judge.is_own).argmax())
        best = [best, *np.flatnonzero(near)][winner]
        fitted = measures.designs[winner].hybrid if continuous else None
    return finalists[[best, *order[order != best]]], fitted


def _designed(problem: Problem, judge: Method, selections: Iterable[Selection]) -> Measures:
    designs = [judge.design(problem, selection) for selection in selections]
    return evaluate(designs, [problem] * len(designs))


def _among(subarrays: Subarrays, others: Subarrays) -> NDArray[np.bool_]:
    return np.asarray((subarrays[:, None] == others).all(axis=2).any(axis=1))


def _sample_size(estimate: Estimate, starts: Subarrays) -> int:
    """Long delay spreads, wide bands and few streams each need more subcarriers."""
    probes = starts[:: -(-len(starts) // _PROBES)]
    problem, size, whole = estimate.problem, _LEAST, estimate(probes)
    while size < min(_MOST, len(problem.downlink.channel)):
        errors = replace(estimate, problem=problem.sampled(size))(probes) - whole
        if errors.std() <= _SAMPLING_ERROR * whole.max():
            break
        size *= 2
    return size


def _digital_leaders(problem: Problem, search: LocalSearch) -> list[Groups]:
    codebook = problem.codebook
    if codebook.size > _SCORED_UP_TO or problem.downlink.users > 1:
        return []
    rates = candidate_rates(problem.fitting(), codebook, [problem.channel_snr_db])[:, 0]
    ranks = np.argsort(-rates.astype(np.float32), kind="stable")[: _LEADERS // 4]
    return [search.groups_of(antennas) for antennas in codebook.subarrays(ranks)]
