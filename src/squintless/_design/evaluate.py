"""The one place where a design's reported numbers are computed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from squintless._arrays import Complex, Index, Real
from squintless._beamforming import amplifiers
from squintless._beamforming.accuracy import angle_errors_deg
from squintless._beamforming.detection import detection_probability
from squintless._beamforming.measures import gain_toward, user_rates
from squintless._beamforming.precoder import unit_beams
from squintless._beamforming.sidelobes import LineLobes, peak_sidelobes_db
from squintless._design.constraints import GainFloors, QuietSectors, Transmission
from squintless._design.design import Design
from squintless._design.problem import Problem
from squintless._design.sensing import Sensing
from squintless._random import generator
from squintless._selection.certified import selection_score

#: A mode this far below the strongest, in power, supports no stream.
STREAM_RANGE_DB = 60


def evaluate(
    designs: Sequence[Design], truths: Sequence[Problem], believed: Sequence[Problem] = ()
) -> "Measures":
    """Judge each design in its problem, which need not be the one that it was made for.

    The problems share their sizes, station and constraints. ``believed`` are the problems that the
    scheme solved, if they are others.
    """
    subarrays = np.array([design.antennas for design in designs])
    precoders = np.array([design.hybrid.precoder for design in designs])
    return Measures(designs, truths, believed or truths, subarrays, precoders)


@dataclass(frozen=True)
class Measures:
    """Each is computed when it is asked for, with a first axis over the designs."""

    designs: Sequence[Design]
    problems: Sequence[Problem]
    believed: Sequence[Problem]
    subarrays: Annotated[Index, "design element"]
    precoders: Annotated[Complex, "design subcarrier element stream"]

    def as_believed(self) -> "Measures":
        """The same designs, in the problems that they were made for."""
        return replace(self, problems=self.believed)

    @cached_property
    def _sent(self) -> list[Transmission]:
        links = (problem.downlink for problem in self.problems)
        sent = self.subarrays, unit_beams(self.precoders), self.user_rates(), self.backoff_db()
        return list(map(Transmission, links, *sent))

    def backoff_db(self) -> Annotated[Real, "design"]:
        """What the limit on each amplifier costs. Rates and echoes count it, and gains do not."""
        return amplifiers.backoff_db(self.precoders, self.problems[0].hardware.antenna_limit_db)

    def subcarrier_rates(self) -> Annotated[Real, "design subcarrier user"]:
        """In bit/s/Hz."""
        return self._rates

    @cached_property
    def _rates(self) -> Real:
        channels = np.array(
            [
                p.downlink.channel.take(q, axis=-1)
                for p, q in zip(self.problems, self.subarrays, strict=True)
            ]
        )
        snr_db = np.array([problem.channel_snr_db for problem in self.problems]) - self.backoff_db()
        return user_rates(channels, self.precoders, self.problems[0].downlink.users, snr_db)

    def user_rates(self) -> Annotated[Real, "design user"]:
        """Their mean over the subcarriers."""
        return np.asarray(self.subcarrier_rates().mean(axis=1))

    def rate(self) -> Annotated[Real, "design"]:
        """The spectral efficiency: the users' sum."""
        return np.asarray(self.user_rates().sum(axis=1))

    def subcarrier_gains(self) -> Annotated[Real, "design subcarrier target"]:
        """Linear, and with the element's gain."""
        return self._least_in_spans(self._gains, each_subcarrier=True)

    def _least_in_spans(self, middles: Real, each_subcarrier: bool) -> Real:
        least = middles.copy()
        for target in self.problems[0].downlink.station.spans.spread:
            for design, each in enumerate(self.sensing):
                least[design, ..., target] = each.gains(target, each_subcarrier).min(axis=(-2, -1))
        return least

    @cached_property
    def sensing(self) -> list[Sensing]:
        """Each design as a radar."""
        return [Sensing.of(sent, self.problems[0].echo) for sent in self._sent]

    @cached_property
    def _gains(self) -> Real:
        station = self.problems[0].downlink.station
        beams = station.sensing[:, self.subarrays].swapaxes(0, 1)
        ports = station.geometry.masks()[:, self.subarrays]
        gains = gain_toward(np.sqrt(len(station.geometry)) * beams, self.precoders, ports)
        return station.element_gain * gains

    def target_gains(self) -> Annotated[Real, "design target"]:
        """Their mean over the subcarriers."""
        return self._least_in_spans(self._gains.mean(axis=1), each_subcarrier=False)

    def angle_errors_deg(self) -> Annotated[Real, "design target"]:
        """The root of the Cramér-Rao bound."""
        return self._angle_errors_deg

    @cached_property
    def _angle_errors_deg(self) -> Real:
        station, echo = self.problems[0].downlink.station, self.problems[0].echo
        if station.widths_deg is not None:
            return np.array([each.angle_errors_deg().max(axis=0) for each in self.sensing])
        errors = angle_errors_deg(
            station.steering, self.subarrays, unit_beams(self.precoders), echo
        )
        return np.asarray(errors * 10 ** (self.backoff_db()[:, None] / 20))

    def ambiguities_db(self) -> Annotated[Real, "design target"]:
        """The highest ghost over the target's own peak."""
        return np.array([np.fmax.reduce(each.ambiguities_db()) for each in self.sensing])

    def ghost_probabilities(self) -> Annotated[Real, "design target"]:
        """The chance that an estimate lands on a ghost."""
        return np.array([each.ghost_probabilities().max(axis=0) for each in self.sensing])

    def detection_probabilities(self) -> Annotated[Real, "design target"]:
        """At the problem's probability of a false alarm."""
        station, echo = self.problems[0].downlink.station, self.problems[0].echo
        if station.widths_deg is None and not station.geometry.polarization.any():
            receivers = len(station.geometry) if echo.on_all_antennas else self.subarrays.shape[1]
            power = echo.power / 2 * 10 ** (-self.backoff_db()[:, None] / 10)
            energies = power * receivers * station.element_gain * self._gains.sum(axis=1)
            return detection_probability(energies, len(station.ratios), echo.false_alarm)
        energies = np.array([each.energies().min(axis=0) for each in self.sensing])
        parts = np.c_[[len(each.radar.part_weights) for each in self.sensing]]
        return detection_probability(energies, parts, echo.false_alarm)

    @cached_property
    def simulated(self) -> Annotated[Real, "design 2 target"]:
        """See `Sensing.simulated`. Every scheme meets the same echoes on a link."""
        found = np.array(
            [
                each.simulated(
                    p.options["echo_trials"],
                    generator(p.seed, "echoes of a design", p.downlink.number),
                )
                for each, p in zip(self.sensing, self.problems, strict=True)
            ]
        )
        found[:, 0][np.isinf(self.angle_errors_deg())] = np.inf
        return found

    def peak_sidelobe_db(self) -> Annotated[Real, "design"]:
        """A lobe toward a user or a target is a sidelobe only if a blend gave that no weight."""
        lobes = []
        for problem, design in zip(self.problems, self.designs, strict=True):
            both, tradeoff = not design.blended or bool(problem.soft_constraints), problem.tradeoff
            lobes.append(
                problem.downlink.lobes(users=both or tradeoff > 0, targets=both or tradeoff < 1)
            )
        if lines := [each.intended_sines for each in lobes if isinstance(each, LineLobes)]:
            return peak_sidelobes_db(self.precoders, self.subarrays, lobes[0].ratios, lines)
        designs = zip(lobes, self.precoders, self.subarrays, strict=True)
        return np.array([each.peaks(precoder, q).level_db for each, precoder, q in designs])

    def selection_scores(self) -> Annotated[Real, "design"]:
        """The score that `certified_selection` bounds."""
        scores = []
        for problem, antennas in zip(self.problems, self.subarrays, strict=True):
            link, snr_db = problem.downlink, problem.channel_snr_db
            streams = link.users * link.streams
            scores.append(selection_score(link.modes[..., antennas], snr_db, streams))
        return np.array(scores)

    def delays_s(self) -> Annotated[Real, "design element rf_chain"]:
        """The delay before each phase shifter."""
        carrier_hz = self.problems[0].downlink.station.carrier_hz or 1.0
        hybrids = (design.hybrid for design in self.designs)
        periods = [h.delays.periods if h.delays else np.zeros(h.analog.shape) for h in hybrids]
        return np.array(periods) / carrier_hz

    def baseband_power_db(self) -> Annotated[Real, "design"]:
        """See `Hybrid.power_ratio`."""
        return np.asarray(10 * np.log10([design.hybrid.power_ratio() for design in self.designs]))

    def violation(self) -> Annotated[Real, "design"]:
        """The share by which each misses its worst soft constraint; 0 if it meets them all."""
        if not (soft := self.problems[0].soft_constraints):
            return np.zeros(len(self.problems))
        return np.array([max(each.violation(sent) for each in soft) for sent in self._sent])

    def merits(self, constrained: bool = False) -> Annotated[Real, "design"]:
        """The objective; if ``constrained``, minus the violation of a design that has one."""
        pairs = zip(self.problems, self.user_rates(), strict=True)
        values = np.array([p.objective.among(p.downlink.heard).value(rates) for p, rates in pairs])
        return (
            np.where((missed := self.violation()) > 0, -missed, values) if constrained else values
        )

    def avoided_gain_db(self, *, each_subcarrier: bool) -> Annotated[Real, "design"]:
        """The highest in the problems' quiet sectors."""
        (quiet,) = (each for each in self.problems[0].constraints if isinstance(each, QuietSectors))
        return np.array([quiet.highest_gain_db(sent, each_subcarrier) for sent in self._sent])

    @cached_property
    def user_directions(self) -> Annotated[Real, "design user 3"]:
        """The strongest toward each user."""
        return np.array([problem.downlink.strongest_directions() for problem in self.problems])

    def radiated_w(self) -> Annotated[Real, "design"]:
        """The amplifiers' total output after any back-off, which needs a budget."""
        full = np.array([p.budget.power_w if p.budget else np.nan for p in self.problems])
        return np.asarray(full * 10 ** (-self.backoff_db() / 10))

    def part_powers_w(self) -> Annotated[Real, "design part"]:
        """See `PowerModel.parts_w`."""
        model = self.problems[0].power_model
        assert model is not None
        pairs = zip(self.problems, self.radiated_w(), strict=True)
        return np.array([model.parts_w(p.hardware, p.codebook, watts) for p, watts in pairs])

    def consumed_w(self) -> Annotated[Real, "design"]:
        """By all parts."""
        return np.asarray(self.part_powers_w().sum(axis=1))

    def bits_per_joule(self) -> Annotated[Real, "design"]:
        """The rate times the bandwidth, over the consumed power."""
        budget = self.problems[0].budget
        assert budget is not None
        return self.rate() * budget.bandwidth_hz / self.consumed_w()

    def meets_all(self) -> Annotated[NDArray[np.bool_], "design"]:
        """Whether it meets every constraint, also the floors on gain that some methods ignore."""
        met = self.violation() == 0
        for each in self.problems[0].constraints:
            if isinstance(each, GainFloors):
                gains = (
                    self._gains.min(axis=1) if each.every_subcarrier else self._gains.mean(axis=1)
                )
                met &= (gains >= (1 - 1e-6) * each.floors).all(axis=1)
        return np.asarray(met)

    def supported_streams(self) -> Annotated[Index, "design user"]:
        """How many each user's channel can carry."""
        links = [problem.downlink for problem in self.problems]
        modes = np.array([link.modes for link in links])
        powers = np.vecdot(modes, modes).real.sum(axis=1).reshape(len(links), links[0].users, -1)
        least = powers.max(axis=2, keepdims=True) * 10 ** (-STREAM_RANGE_DB / 10)
        return np.asarray((powers > least).sum(axis=2))
