"""What a careful person would write without the compiled kernels."""

from itertools import combinations, islice

import numpy as np
import pymanopt

from squintless._arrays import Complex, Index, adjoint
from squintless._beamforming.fitting import FittingProblem

_BATCH = 256


def numpy_search(problem: FittingProblem, selected: int) -> Index:
    """Exhaustive search at 0 dB in cache-sized batches, on the channel's three modes."""
    user, radar = (beams.swapaxes(0, 1) for beams in (problem.communication, problem.sensing))
    channel = problem.channel.transpose(2, 0, 1)

    # Each antenna's products, so that a batch's sums are one matrix product.
    def table(left: Complex, right: Complex) -> Complex:
        return (left[..., :, None] * right[..., None, :]).reshape(len(user), -1)

    tables = [table(radar.conj(), user), table(channel, user), table(channel, radar)]
    eps, streams, subcarriers = problem.tradeoff, problem.streams, len(problem.ratios)
    own = eps**2 * (abs(user) ** 2).sum(-1) + (1 - eps) ** 2 * (abs(radar) ** 2).sum(-1)
    candidates, best, winner = combinations(range(len(user)), selected), -np.inf, None
    while len(batch := np.array(list(islice(candidates, _BATCH)))):
        chosen = np.zeros((len(batch), len(user)))
        np.put_along_axis(chosen, batch, 1, axis=1)
        cross, heard, lit = (
            (chosen @ t.view(float)).view(complex).reshape(len(batch), subcarriers, -1, streams)
            for t in tables
        )
        left, singular, right = np.linalg.svd(cross)
        power = chosen @ own + 2 * eps * (1 - eps) * singular.sum(-1)
        received = eps * heard + (1 - eps) * lit @ (left @ right)
        gram = np.eye(streams) + adjoint(received) @ received / power[..., None, None]
        rates = np.linalg.slogdet(gram)[1].sum(-1)
        if rates.max() > best:
            best, winner = rates.max(), batch[rates.argmax()]
    return np.asarray(winner)


def pymanopt_step(analog: Complex, baseband: Complex, target: Complex, steps: int) -> Complex:
    """The analog step on Pymanopt's conjugate gradient, given the same Gram-matrix cost."""
    scale, shape = np.sqrt(len(analog)), analog.shape
    wide, wanted = np.hstack(baseband) / scale, np.hstack(target)
    gram, cross = wide @ adjoint(wide), wanted @ adjoint(wide)
    constant, manifold = np.vdot(wanted, wanted).real, pymanopt.manifolds.ComplexCircle(analog.size)

    @pymanopt.function.numpy(manifold)
    def cost(point: Complex) -> float:
        return float(constant + np.vdot(point, point.reshape(shape) @ gram - 2 * cross).real)

    @pymanopt.function.numpy(manifold)
    def gradient(point: Complex) -> Complex:
        return (2 * (point.reshape(shape) @ gram - cross)).ravel()

    # Pymanopt counts the starting point as an iteration.
    optimiser = pymanopt.optimizers.ConjugateGradient(max_iterations=steps + 1, verbosity=0)
    problem = pymanopt.Problem(manifold, cost, euclidean_gradient=gradient)
    return optimiser.run(problem, initial_point=scale * analog.ravel()).point.reshape(shape) / scale
