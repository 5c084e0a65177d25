"""The rate of each candidate's target (18). Twin: ``_selection.scoring.reference_rates``.

All that the rate needs is additive over antennas. Each group gets one record, which holds

- ``A = F_S^H F_C``, (target, stream)
- ``X = eps H F_C``, (mode, stream), and ``Y = (1 - eps) H F_S``, (mode, target)
- the part of ``|F_SC|^2`` that does not depend on ``D``
- with more targets than streams, ``(1 - eps)^2 F_S^H F_S``; otherwise ``D D^H = I``

and a candidate's record is the sum of its groups'. Then ``D = polar(A)``, ``H F_SC = X + Y D``.
"""

from typing import Annotated, NamedTuple

from squintless._arrays import Complex, Index, Real
from squintless._kernels.algebra import inner_product, log_det_sum, lower_gram, product
from squintless._kernels.compiler import inlined, kernel
from squintless._kernels.lanes import abs2, conj, exceeds, maximum, real
from squintless._kernels.matrix import Matrix, allocate, matrix, window
from squintless._kernels.polar import Scratch, polar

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
    channel: Annotated[Real, "chunk mode antenna part lane"],
    communication: Annotated[Real, "chunk antenna stream part lane"],
    sensing: Annotated[Real, "chunk antenna target part lane"],
    tradeoff: float,
    records: Annotated[Real, "chunk group 1 entry part lane"],
) -> None:
    """Add each antenna's products to its group's record."""
    chunks, modes, antennas = channel.shape[:3]
    groups, streams, targets = records.shape[1], communication.shape[2], sensing.shape[2]
    rest = 1 - tradeoff
    for chunk in range(chunks):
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
    """A link's records, and what else `score` needs of it."""

    records: Annotated[Real, "chunk group 1 entry part lane"]
    live: Annotated[Real, "chunk 1 1 part lane"]
    completion: Annotated[Complex, "target stream"]
    shape: Shape
    tradeoff: float


class Memory(NamedTuple):
    """One thread's working memory. ``sums[i]`` adds up a candidate's first ``i`` groups."""

    sums: Annotated[Real, "pick+1 1 entry part lane"]
    groups: Annotated[Index, "pick"]
    rate: Annotated[Real, "1 entry part lane"]
    polar: Scratch


@kernel
def score(
    table: Table,
    first: Annotated[Index, "pick"],
    snr: Annotated[Real, "snr"],
    memory: Memory,
    nats: Annotated[Real, "candidate snr"],
) -> None:
    """Add up the subcarriers' rates for consecutive candidates, from ``first`` on.

    Subcarrier chunks are the outer loop, so the working set does not grow with the band.
    """
    chunks, count, _, length = table.records.shape[:4]
    modes, streams, targets = table.shape
    picks, groups = len(first), memory.groups
    for chunk in range(chunks):
        for pick in range(picks):
            groups[pick] = first[pick]
        changed = 0
        for candidate in range(len(nats)):
            for pick in range(changed, picks):
                before, after = matrix(memory.sums, pick), matrix(memory.sums, pick + 1)
                record = matrix(table.records, chunk * count + groups[pick])
                for entry in range(length):
                    after[0, entry] = before[0, entry] + record[0, entry]
            if modes == 3 and streams == 3 and targets == 3:  # The paper's sizes, unrolled.
                _add_rates(table, (3, 3, 3), chunk, snr, memory, nats[candidate])
            elif streams == 3 and targets == 3:
                _add_rates(table, (modes, 3, 3), chunk, snr, memory, nats[candidate])
            else:
                _add_rates(table, table.shape, chunk, snr, memory, nats[candidate])
            changed = _advance(groups, count)


@inlined
def _advance(groups: Annotated[Index, "pick"], count: int) -> int:
    """Step to the next combination, and return the first position that changed."""
    picks = len(groups)
    pick = picks - 1
    while pick > 0 and groups[pick] == count - picks + pick:
        pick -= 1
    groups[pick] += 1
    for later in range(pick + 1, picks):
        groups[later] = groups[later - 1] + 1
    return pick


@inlined
def _add_rates(
    table: Table, shape: Shape, chunk: int, snr: Real, memory: Memory, nats: Real
) -> None:
    modes, streams, targets = shape
    record = _parts(matrix(memory.sums, len(memory.groups)), shape)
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
