"""The optimiser behind max-rate: an augmented Lagrangian, descended by preconditioned L-BFGS.

It maximises a rate under bounds on the amplitude ``a_c`` toward each of some directions::

    sign_c (level_c + ratio_c a_anchor - a_c) <= give_c slack

The slack is at least 0, and costs ``slack_price`` a unit. So bounds that cannot be met yield
together, as little as they can, and those without ``give`` never yield.

This one text runs both as Python and compiled, and so imports no compiler. It sees the beams only
through the functions up to `soften`, which ``_kernels.max_rate`` overloads.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from squintless._arrays import Real
from squintless._kernels.constants import ARMIJO_SLOPE, MAX_HALVINGS

#: Pairs of steps and changes of the gradient that L-BFGS remembers.
MEMORY = 6
#: `Memory.vectors` holds those pairs, and then these.
_POINT, _GRADIENT, _DIRECTION, _TRIAL, _TRIAL_GRADIENT = range(2 * MEMORY, 2 * MEMORY + 5)
POINT, VECTORS = _POINT, 2 * MEMORY + 5
FIRST_PENALTY = 30.0
#: Amplitudes are kept this far off zero, where they have no derivative.
FAINT_AMPLITUDE = 1e-9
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
    """A bound for each direction. ``sign`` is 1 for a floor, -1 for a ceiling, and 0 for none."""

    sign: Real
    level: Real
    ratio: Real
    give: Real
    #: A factor on the penalty, and the error at which the bound counts as held.
    weight: Real
    tolerance: Real
    anchor: int
    slack_price: float


class Effort(NamedTuple):
    """When to stop. ``to_beat`` ends a climb once the dual value falls below it."""

    rounds: int
    steps: int
    precision: float
    to_beat: float


class Memory(NamedTuple):
    """What `climb` reads and writes. It starts from ``vectors[POINT]`` and ``multipliers``."""

    vectors: Real
    #: For each remembered pair, ``1 / (step . change)`` or 0 if there is none, and a temporary.
    pairs: Real
    multipliers: Real
    #: The multipliers' next values.
    forces: Real
    amplitudes: Real
    #: The Lagrangian's gain from a unit of each squared amplitude.
    prices: Real


def dot(left: Real, right: Real) -> float:
    """The inner product."""
    return float(left @ right)


def combine(out: Real, a: float, left: Real, b: float, right: Real) -> None:
    """``out = a left + b right``."""
    np.add(a * left, b * right, out=out)


def measure(model: Any, point: Real, amplitudes: Real) -> float:
    """Go to ``point``, fill in its amplitudes, and return its rate."""
    return model.measure(point, amplitudes)  # type: ignore[no-any-return]


def differentiate(model: Any, point: Real, prices: Real, gradient: Real) -> None:
    """The gradient of ``-(rate + prices . amplitudes^2)`` at the point last measured."""
    model.differentiate(point, prices, gradient)


def stiffen(model: Any, point: Real, prices: Real) -> None:
    """Estimate the curvature at the point last measured."""
    model.stiffen(point, prices)


def soften(model: Any, vector: Real) -> None:
    """Divide ``vector`` by that curvature, in place."""
    model.soften(vector)


def press(terms: Terms, penalty: float, memory: Memory) -> tuple[float, float]:
    """The bounds' part of the Lagrangian and the best slack. Sets the forces and the prices."""
    amplitudes, forces, prices = memory.amplitudes, memory.forces, memory.prices
    slack = 0.0
    # Newton's method makes sum_c give_c force_c equal the slack's price. Each step frees a bound.
    for _ in range(len(forces) + 1):
        pull = stiffness = 0.0
        for c in range(len(forces)):
            bound = terms.level[c] + terms.ratio[c] * amplitudes[terms.anchor]
            shortfall = terms.sign[c] * (bound - amplitudes[c]) - terms.give[c] * slack
            forces[c] = max(memory.multipliers[c] + penalty * terms.weight[c] * shortfall, 0.0)
            if forces[c] > 0:
                pull += terms.give[c] * forces[c]
                stiffness += penalty * terms.weight[c] * terms.give[c] ** 2
        if not pull > terms.slack_price * (1 + 1e-9):
            break
        slack += (pull - terms.slack_price) / stiffness
    value, on_anchor = terms.slack_price * slack, 0.0
    for c in range(len(forces)):
        value += (forces[c] ** 2 - memory.multipliers[c] ** 2) / (2 * penalty * terms.weight[c])
        prices[c] = terms.sign[c] * forces[c] / (2 * amplitudes[c])
        on_anchor -= terms.sign[c] * forces[c] * terms.ratio[c]
    if on_anchor:
        prices[terms.anchor] += on_anchor / (2 * amplitudes[terms.anchor])
    return value, slack


def evaluate(model: Any, terms: Terms, penalty: float, memory: Memory, at: int) -> float:
    """The Lagrangian, to be minimised, at vector ``at``. Its gradient goes into the next one."""
    rate = measure(model, memory.vectors[at], memory.amplitudes)
    value = press(terms, penalty, memory)[0] - rate
    differentiate(model, memory.vectors[at], memory.prices, memory.vectors[at + 1])
    return value


def aim(model: Any, memory: Memory, made: int) -> None:
    """L-BFGS's direction of descent, after ``made`` pairs have been stored in a ring."""
    vectors, pairs = memory.vectors, memory.pairs
    direction, spare = vectors[_DIRECTION], vectors[_TRIAL]
    combine(direction, -1.0, vectors[_GRADIENT], 0.0, vectors[_GRADIENT])
    for age in range(min(made, MEMORY)):
        slot = (made - 1 - age) % MEMORY
        pairs[slot, 1] = pairs[slot, 0] * dot(vectors[slot], direction)
        combine(direction, 1.0, direction, -pairs[slot, 1], vectors[MEMORY + slot])
    soften(model, direction)
    if made:
        slot = (made - 1) % MEMORY
        change = vectors[MEMORY + slot]
        combine(spare, 1.0, change, 0.0, change)
        soften(model, spare)
        combine(direction, 1 / (pairs[slot, 0] * dot(change, spare)), direction, 0.0, direction)
    for age in range(min(made, MEMORY) - 1, -1, -1):
        slot = (made - 1 - age) % MEMORY
        excess = pairs[slot, 0] * dot(vectors[MEMORY + slot], direction)
        combine(direction, 1.0, direction, pairs[slot, 1] - excess, vectors[slot])


def line_search(model: Any, terms: Terms, penalty: float, memory: Memory, value: float) -> float:
    """Leave a trial point that meets Wolfe's conditions. Returns its value, or infinity."""
    vectors = memory.vectors
    slope = dot(vectors[_GRADIENT], vectors[_DIRECTION])
    length, shortened = 1.0, False
    for _ in range(MAX_HALVINGS if slope < 0 else 0):
        combine(vectors[_TRIAL], 1.0, vectors[_POINT], length, vectors[_DIRECTION])
        moved = evaluate(model, terms, penalty, memory, _TRIAL)
        if not moved <= value + ARMIJO_SLOPE * length * slope:
            share = -slope * length / (2 * (moved - value - slope * length))
            length, shortened = length * (min(share, 0.5) if share > 0.1 else 0.1), True
        elif shortened or dot(vectors[_TRIAL_GRADIENT], vectors[_DIRECTION]) >= _WOLFE * slope:
            return moved
        else:
            length *= 3
    return math.inf


def minimise(
    model: Any, terms: Terms, penalty: float, memory: Memory, effort: Effort, made: int
) -> tuple[int, int]:
    """Descend at fixed multipliers. Returns the steps taken, and the pairs stored so far."""
    vectors, steps = memory.vectors, 0
    value = evaluate(model, terms, penalty, memory, _POINT)
    while steps < effort.steps:
        if steps % _RENEW == 0:
            stiffen(model, vectors[_POINT], memory.prices)
        aim(model, memory, made)
        moved = line_search(model, terms, penalty, memory, value)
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
            memory.pairs[slot, 0] = 1 / curvature
            made += 1
        for kept in range(2):
            new = vectors[_TRIAL + kept]
            combine(vectors[_POINT + kept], 1.0, new, 0.0, new)
        gained, value, steps = value - moved, moved, steps + 1
        if gained <= effort.precision * max(abs(value), 1.0) and steps > 1:
            break
    return steps, made


def climb(
    model: Any, terms: Terms, effort: Effort, memory: Memory
) -> tuple[float, float, float, int, bool]:
    """Returns the rate, the dual value, the slack, the steps taken, and whether it settled."""
    penalty, previous, bounded = FIRST_PENALTY, math.inf, len(terms.sign) > 0
    rate = dual = slack = 0.0
    total = made = 0
    for _ in range(effort.rounds):
        precision = effort.precision
        if bounded:
            precision = min(_ROUGH, max(precision, precision * previous**2 / 100))
        now = Effort(1, effort.steps, precision, effort.to_beat)
        steps, made = minimise(model, terms, penalty, memory, now, made)
        total += steps
        rate = measure(model, memory.vectors[_POINT], memory.amplitudes)
        cost, slack = press(terms, penalty, memory)
        dual, error = rate - cost, 0.0
        for c in range(len(terms.sign)):
            moved = abs(memory.forces[c] - memory.multipliers[c]) / (penalty * terms.weight[c])
            error = max(error, moved / terms.tolerance[c])
            memory.multipliers[c] = memory.forces[c]
        # Phases can creep on for long, for next to no gain.
        stopped = steps < effort.steps or total >= 3 * effort.steps
        if error < 1 and precision < 100 * effort.precision and stopped:
            return rate, dual, slack, total, True
        if not dual >= effort.to_beat:
            break
        if error > max(previous / 4, 1.0):
            penalty, made = 4 * penalty, 0
        previous = error
    return rate, dual, slack, total, False
