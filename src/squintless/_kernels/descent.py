"""The optimiser behind max-rate: an augmented Lagrangian, descended by preconditioned L-BFGS.

The quantities ``q`` are each user's rate, and then some amplitudes, such as those toward targets.
It maximises a weighted sum and a weighted geometric mean of the rates, under bounds::

    sign (level + ratio q[anchor] - q[quantity]) <= elasticity slack

Each slack has a cost a unit, and a least value. So the elastic bounds of one slack that cannot be
met are relaxed together, as little as they can be. A slack that may be negative states a max-min.

This one text runs both as Python and compiled, and so imports no compiler. It sees the beams only
through the functions up to `precondition`, which ``_kernels.max_rate`` overloads.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from squintless._arrays import Index, Real
from squintless._kernels.constants import ARMIJO_SLOPE, MAX_HALVINGS

#: Pairs of steps and changes of the gradient that L-BFGS remembers.
MEMORY = 6
#: `Workspace.vectors` holds those pairs, and then these.
_POINT, _GRADIENT, _DIRECTION, _TRIAL, _TRIAL_GRADIENT = range(2 * MEMORY, 2 * MEMORY + 5)
POINT, VECTORS = _POINT, 2 * MEMORY + 5
FIRST_PENALTY = 30.0
#: Amplitudes, and the rates of a mean, are kept this far off zero, where they have no derivative.
FAINT = 1e-9
#: Keeps the curvature invertible where RF chains repeat one another.
RIDGE = 1e-10
#: Every chain counts as fed with this share of the power besides.
IDLE_CHAIN = 1e-3
#: A step is long enough once the slope has fallen to this share.
_WOLFE = 0.9
#: The preconditioner is renewed after this many steps.
_RENEW = 8
#: The precision of the first round, which only has to find the multipliers roughly.
_ROUGH = 1e-5


class Terms(NamedTuple):
    """The bounds, one in each place of these arrays. The integers are indices."""

    quantity: Index
    #: 1 for a floor, -1 for a ceiling, and 0 for none.
    sign: Real
    level: Real
    #: The error at which the bound counts as held, and a factor on its penalty.
    tolerance: Real
    weight: Real
    elasticity: Real
    anchor: Index
    ratio: Real
    slack: Index
    #: For each slack.
    slack_costs: Real
    least_slacks: Real
    #: For each user: its weight in the sum, and in the mean, which is scaled by these weights' sum.
    summed: Real
    multiplied: Real


class Stopping(NamedTuple):
    """When to stop. It also stops once the dual value falls below ``to_beat``."""

    rounds: int
    steps: int
    precision: float
    to_beat: float


class Workspace(NamedTuple):
    """What `maximise` reads and writes. It starts from ``vectors[POINT]`` and ``multipliers``."""

    vectors: Real
    #: For each remembered pair, ``1 / (step . change)`` or 0 if there is none, and a temporary.
    pairs: Real
    multipliers: Real
    #: The multipliers' next values.
    updated: Real
    quantities: Real
    #: The Lagrangian's derivative in each rate, and in each squared amplitude.
    slopes: Real
    slacks: Real


def dot(left: Real, right: Real) -> float:
    """The inner product."""
    return float(left @ right)


def combine(out: Real, a: float, left: Real, b: float, right: Real) -> None:
    """``out = a left + b right``."""
    np.add(a * left, b * right, out=out)


def measure(model: Any, point: Real, quantities: Real) -> float:
    """Go to ``point``, fill in its quantities, and return the cost of its baseband's power."""
    return model.measure(point, quantities)  # type: ignore[no-any-return]


def differentiate(model: Any, point: Real, slopes: Real, gradient: Real) -> None:
    """The gradient of that cost less ``slopes . (rates, amplitudes^2)``, once a `measure`."""
    model.differentiate(point, slopes, gradient)


def build_preconditioner(model: Any, point: Real, slopes: Real) -> None:
    """Estimate the curvature at the point last differentiated."""
    model.build_preconditioner(point, slopes)


def precondition(model: Any, vector: Real) -> None:
    """Divide ``vector`` by that curvature, in place."""
    model.precondition(vector)


def relax(terms: Terms, penalty: float, work: Workspace, number: int) -> float:
    """The best value of one slack. Sets ``updated`` for its bounds."""
    quantities, updated = work.quantities, work.updated
    slack, cost = terms.least_slacks[number], terms.slack_costs[number]
    # Newton's method makes elasticity . multipliers equal the slack's cost. A step frees a bound.
    for _ in range(len(updated) + 1):
        total = derivative = 0.0
        for c in range(len(updated)):
            if terms.slack[c] != number:
                continue
            bound = terms.level[c] + terms.ratio[c] * quantities[terms.anchor[c]]
            shortfall = terms.sign[c] * (bound - quantities[terms.quantity[c]])
            shortfall -= terms.elasticity[c] * slack
            updated[c] = max(work.multipliers[c] + penalty * terms.weight[c] * shortfall, 0.0)
            if updated[c] > 0:
                total += terms.elasticity[c] * updated[c]
                derivative += penalty * terms.weight[c] * terms.elasticity[c] ** 2
        if not total > cost * (1 + 1e-9):
            break
        slack += (total - cost) / derivative
    return slack  # type: ignore[no-any-return]


def lagrangian(terms: Terms, penalty: float, work: Workspace) -> float:
    """Its value, to be maximised, at the best slacks. Sets them, ``updated`` and ``slopes``."""
    quantities = work.quantities
    updated = work.updated
    slopes = work.slopes
    users = len(terms.summed)
    value = logarithm = share = 0.0
    for user in range(users):
        value += terms.summed[user] * quantities[user]
        if terms.multiplied[user]:
            logarithm += terms.multiplied[user] * math.log(max(quantities[user], FAINT))
            share += terms.multiplied[user]
    mean = math.exp(logarithm / share) if share else 0.0
    value += share * mean
    for quantity in range(len(slopes)):
        slopes[quantity] = 0.0
    for user in range(users):
        slopes[user] = terms.summed[user] + terms.multiplied[user] * mean / max(
            quantities[user], FAINT
        )
    for number in range(len(work.slacks)):
        work.slacks[number] = relax(terms, penalty, work, number)
        value -= terms.slack_costs[number] * work.slacks[number]
    for c in range(len(updated)):
        value -= (updated[c] ** 2 - work.multipliers[c] ** 2) / (2 * penalty * terms.weight[c])
        slopes[terms.quantity[c]] += terms.sign[c] * updated[c]
        slopes[terms.anchor[c]] -= terms.sign[c] * updated[c] * terms.ratio[c]
    for quantity in range(users, len(slopes)):
        slopes[quantity] /= 2 * quantities[quantity]
    return value


def evaluate(model: Any, terms: Terms, penalty: float, work: Workspace, at: int) -> float:
    """The cost to be minimised, at vector ``at``. Its gradient goes into the next one."""
    cost = measure(model, work.vectors[at], work.quantities) - lagrangian(terms, penalty, work)
    differentiate(model, work.vectors[at], work.slopes, work.vectors[at + 1])
    return cost


def two_loop_recursion(model: Any, work: Workspace, made: int) -> None:
    """L-BFGS's direction of descent, after ``made`` pairs have been stored in a ring."""
    vectors, pairs = work.vectors, work.pairs
    direction, spare = vectors[_DIRECTION], vectors[_TRIAL]
    combine(direction, -1.0, vectors[_GRADIENT], 0.0, vectors[_GRADIENT])
    for age in range(min(made, MEMORY)):
        slot = (made - 1 - age) % MEMORY
        pairs[slot, 1] = pairs[slot, 0] * dot(vectors[slot], direction)
        combine(direction, 1.0, direction, -pairs[slot, 1], vectors[MEMORY + slot])
    precondition(model, direction)
    if made:
        slot = (made - 1) % MEMORY
        change = vectors[MEMORY + slot]
        combine(spare, 1.0, change, 0.0, change)
        precondition(model, spare)
        combine(direction, 1 / (pairs[slot, 0] * dot(change, spare)), direction, 0.0, direction)
    for age in range(min(made, MEMORY) - 1, -1, -1):
        slot = (made - 1 - age) % MEMORY
        excess = pairs[slot, 0] * dot(vectors[MEMORY + slot], direction)
        combine(direction, 1.0, direction, pairs[slot, 1] - excess, vectors[slot])


def line_search(model: Any, terms: Terms, penalty: float, work: Workspace, value: float) -> float:
    """Leave a trial point that meets Wolfe's conditions. Returns its value, or infinity."""
    vectors = work.vectors
    slope = dot(vectors[_GRADIENT], vectors[_DIRECTION])
    length, shortened = 1.0, False
    for _ in range(MAX_HALVINGS if slope < 0 else 0):
        combine(vectors[_TRIAL], 1.0, vectors[_POINT], length, vectors[_DIRECTION])
        moved = evaluate(model, terms, penalty, work, _TRIAL)
        if not moved <= value + ARMIJO_SLOPE * length * slope:
            share = -slope * length / (2 * (moved - value - slope * length))
            length, shortened = length * (min(share, 0.5) if share > 0.1 else 0.1), True
        elif shortened or dot(vectors[_TRIAL_GRADIENT], vectors[_DIRECTION]) >= _WOLFE * slope:
            return moved
        else:
            length *= 3
    return math.inf


def minimise(
    model: Any, terms: Terms, penalty: float, work: Workspace, stopping: Stopping, made: int
) -> tuple[int, int]:
    """Descend at fixed multipliers. Returns the steps taken, and the pairs stored so far."""
    vectors, steps = work.vectors, 0
    value = evaluate(model, terms, penalty, work, _POINT)
    while steps < stopping.steps:
        if steps % _RENEW == 0:
            build_preconditioner(model, vectors[_POINT], work.slopes)
        two_loop_recursion(model, work, made)
        moved = line_search(model, terms, penalty, work, value)
        if not moved <= value:
            return steps, 0
        step, change = vectors[_DIRECTION], vectors[_GRADIENT]
        combine(step, 1.0, vectors[_TRIAL], -1.0, vectors[_POINT])
        combine(change, 1.0, vectors[_TRIAL_GRADIENT], -1.0, change)
        curvature = dot(step, change)
        if curvature > 0:
            slot = made % MEMORY
            combine(vectors[slot], 1.0, step, 0.0, step)
            combine(vectors[MEMORY + slot], 1.0, change, 0.0, change)
            work.pairs[slot, 0] = 1 / curvature
            made += 1
        for kept in range(2):
            new = vectors[_TRIAL + kept]
            combine(vectors[_POINT + kept], 1.0, new, 0.0, new)
        gained, value, steps = value - moved, moved, steps + 1
        if gained <= stopping.precision * max(abs(value), 1.0) and steps > 1:
            break
    return steps, made


def maximise(
    model: Any, terms: Terms, stopping: Stopping, work: Workspace
) -> tuple[float, int, bool]:
    """Returns the dual value, the steps taken, and whether it converged."""
    penalty, previous, bounded = FIRST_PENALTY, math.inf, len(terms.sign) > 0
    dual, total, made = 0.0, 0, 0
    for _ in range(stopping.rounds):
        precision = stopping.precision
        if bounded:
            precision = min(_ROUGH, max(precision, precision * previous**2 / 100))
        now = Stopping(1, stopping.steps, precision, stopping.to_beat)
        steps, made = minimise(model, terms, penalty, work, now, made)
        total += steps
        measure(model, work.vectors[_POINT], work.quantities)
        dual, error = lagrangian(terms, penalty, work), 0.0
        for c in range(len(terms.sign)):
            moved = abs(work.updated[c] - work.multipliers[c]) / (penalty * terms.weight[c])
            error = max(error, moved / terms.tolerance[c])
            work.multipliers[c] = work.updated[c]
        # Phases can creep on for long, for next to no gain.
        stopped = steps < stopping.steps or total >= 3 * stopping.steps
        if error < 1 and precision < 100 * stopping.precision and stopped:
            return dual, total, steps < stopping.steps
        # A descent that is still under way says nothing of the dual value.
        if stopped and not dual >= stopping.to_beat:
            break
        if error > max(previous / 4, 1.0):
            penalty, made = 4 * penalty, 0
        previous = error
    return dual, total, False
