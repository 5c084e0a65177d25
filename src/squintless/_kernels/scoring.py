"""The rate of each candidate's target (18). Twin: ``_selection.scoring.reference_rates``.

All that the rate needs is additive over antennas. Each group gets one record, which holds

- ``A = F_S^H F_C``, (target, stream)
- ``X = eps H F_C``, (mode, stream), and ``Y = (1 - eps) H F_S``, (mode, target)
- the part of ``|F_SC|^2`` that does not depend on ``D``
- with more targets than streams, ``(1 - eps)^2 F_S^H F_S``; otherwise ``D D^H = I``

and a candidate's record is the sum of its groups'. Then ``D = polar(A)``, ``H F_SC = X + Y D``.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

from squintless._arrays import Complex, Index, Real
from squintless._kernels.algebra import inner_product, log_det_sum, lower_gram, product
from squintless._kernels.compiler import inlined, kernel
from squintless._kernels.lanes import abs2, conj, exceeds, maximum, real
from squintless._kernels.matrix import Matrix, allocate, matrix, window
from squintless._kernels.polar import Scratch, polar
from squintless._kernels.walk import NOWHERE, Walk, visit

Shape = Annotated[tuple[int, int, int], "modes, streams and targets"]


class Record(NamedTuple):
    """Views of the parts of one record."""

    cross: Matrix
    communication: Matrix
    sensing: Matrix
    power: Matrix
    sensing_gram: Matrix


def record_length(shape: Shape) -> int:
    """The number of entries in a record."""
    modes, streams, targets = shape
    gram = targets * targets if targets > streams else 0
    return targets * streams + modes * (streams + targets) + 1 + gram


def rate_scratch(shape: Shape) -> Annotated[Real, "1 entry part lane"]:
    """Working memory for `score`."""
    modes, streams, targets = shape
    return allocate(1, (2 * targets + 2 * streams + modes) * streams)


@inlined
def _parts(entries: Matrix, shape: Shape) -> Record:
    modes, streams, targets = shape
    cross = window(entries, 0, targets, streams)
    communication = window(cross, targets * streams, modes, streams)
    sensing = window(communication, modes * streams, modes, targets)
    power = window(sensing, modes * targets, 1, 1)
    side = targets if targets > streams else 0
    return Record(cross, communication, sensing, power, window(power, 1, side, side))


@kernel
def tabulate(
    channel: Annotated[Real, "link chunk mode antenna part lane"],
    communication: Annotated[Real, "link chunk antenna stream part lane"],
    sensing: Annotated[Real, "link chunk antenna target part lane"],
    tradeoff: float,
    records: Annotated[Real, "link chunk group 1 entry part lane"],
) -> None:
    """Add each antenna's products to its group's record."""
    links, chunks, modes, antennas = channel.shape[:4]
    groups, streams, targets = records.shape[2], communication.shape[3], sensing.shape[3]
    rest = 1 - tradeoff
    for chunk in range(links * chunks):
        h, user, radar = (
            matrix(channel, chunk),
            matrix(communication, chunk),
            matrix(sensing, chunk),
        )
        for antenna in range(antennas):
            entries = matrix(records, chunk * groups + antenna * groups // antennas)
            record = _parts(entries, (modes, streams, targets))
            for stream in range(streams):
                beam = user[antenna, stream]
                record.power[0, 0] += abs2(tradeoff * beam)
                for target in range(targets):
                    record.cross[target, stream] += conj(radar[antenna, target]) * beam
                for mode in range(modes):
                    record.communication[mode, stream] += h[mode, antenna] * (tradeoff * beam)
            for target in range(targets):
                beam = rest * radar[antenna, target]
                for mode in range(modes):
                    record.sensing[mode, target] += h[mode, antenna] * beam
                if targets <= streams:
                    record.power[0, 0] += abs2(beam)
                for other in range(record.sensing_gram.rows):
                    record.sensing_gram[other, target] += conj(rest * radar[antenna, other]) * beam


class Table(NamedTuple):
    """Some links' records, and what else `score` needs of them."""

    records: Annotated[Real, "link chunk group 1 entry part lane"]
    live: Annotated[Real, "chunk 1 1 part lane"]
    completion: Annotated[Complex, "target stream"]
    shape: Shape
    tradeoff: float
    snr: Annotated[Real, "link snr"]


class Memory(NamedTuple):
    """One thread's working memory."""

    walk: Walk
    rate: Annotated[Real, "1 entry part lane"]
    polar: Scratch


Ranks = Annotated[Index, "candidate"]
Nats = Annotated[Real, "link candidate snr"]


def scoring_kernel(shape: Shape) -> Callable[[Table, Ranks, Memory, Nats], None]:
    """`score` for this shape. The paper's sizes are unrolled, and compiled only when met."""
    if shape[1:] != (3, 3):
        return _score_any
    return _score_three_modes if shape[0] == 3 else _score_three_streams


@kernel
def _score_three_modes(table: Table, ranks: Ranks, memory: Memory, nats: Nats) -> None:
    score(table, 3, 3, 3, ranks, memory, nats)


@kernel
def _score_three_streams(table: Table, ranks: Ranks, memory: Memory, nats: Nats) -> None:
    score(table, table.shape[0], 3, 3, ranks, memory, nats)


@kernel
def _score_any(table: Table, ranks: Ranks, memory: Memory, nats: Nats) -> None:
    score(table, table.shape[0], table.shape[1], table.shape[2], ranks, memory, nats)


@inlined
def score(
    table: Table, modes: int, streams: int, targets: int, ranks: Ranks, memory: Memory, nats: Nats
) -> None:
    """Add up the subcarriers' rates for these candidates. Consecutive ones are the quickest.

    Subcarrier chunks are the outer loop, so the working set does not grow with the band.
    """
    links, chunks, groups, _, length = table.records.shape[:5]
    for link in range(links):
        for chunk in range(chunks):
            first, previous = (link * chunks + chunk) * groups, NOWHERE
            for candidate in range(len(ranks)):
                entries = visit(
                    memory.walk, table.records, first, length, previous, ranks[candidate]
                )
                record = _parts(entries, (modes, streams, targets))
                _add_rates(table, record, chunk, table.snr[link], memory, nats[link, candidate])
                previous = ranks[candidate]


@inlined
def _add_rates(
    table: Table, record: Record, chunk: int, snr: Real, memory: Memory, nats: Real
) -> None:
    modes, streams, targets = record.sensing.rows, record.cross.columns, record.cross.rows
    mixing = window(matrix(memory.rate, 0), 0, targets, streams)
    weighted = window(mixing, targets * streams, targets, streams)
    gram = window(weighted, targets * streams, streams, streams)
    factor = window(gram, streams * streams, streams, streams)
    received = window(factor, streams * streams, modes, streams)

    polar(record.cross, mixing, table.completion, memory.polar)
    coupling = 2 * table.tradeoff * (1 - table.tradeoff)
    power = real(record.power[0, 0]) + coupling * inner_product(mixing, record.cross)
    if targets > streams:
        product(record.sensing_gram, mixing, weighted)
        power += inner_product(mixing, weighted)
    for mode in range(modes):
        for stream in range(streams):
            entry = record.communication[mode, stream]
            for target in range(targets):
                entry += record.sensing[mode, target] * mixing[target, stream]
            received[mode, stream] = entry
    lower_gram(received, gram)
    live = real(matrix(table.live, chunk)[0, 0]) * exceeds(power, 0.0)
    scale = live / maximum(power, 1e-300)
    for index in range(len(snr)):
        nats[index] += log_det_sum(gram, scale * snr[index], factor)
