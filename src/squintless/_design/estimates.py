"""A quick estimate of many subarrays' objective, on the hardware and across the band.

The digital precoder that the method aims at passes through the span of an analog network that is
found in one step: its strongest modes over the band, or with delay lines a chain on each path.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from squintless._arrays import Complex, Index, Real, adjoint
from squintless._beamforming.allocation import water_filling
from squintless._beamforming.directions import Paths
from squintless._beamforming.measures import user_rates
from squintless._beamforming.target import joint_target, power_scale
from squintless._beamforming.zero_forcing import regularised_gram, stream_rows, zero_forcing_target
from squintless._design.constraints import Constraint
from squintless._design.problem import Problem

#: Subarrays are estimated in batches of about so many entries.
_BATCH_ENTRIES = 1 << 18
_MOST_TAKEN = 0.95

Subarrays = Annotated[Index, "candidate element"]


@dataclass(frozen=True)
class Estimate:
    """Of one problem, whose subcarriers are usually a sample."""

    problem: Problem
    #: Whether the method spends its power on the rate alone. Others send the joint target.
    water_fills: bool
    #: With delay lines: the whole array's strongest paths.
    paths: Paths | None
    #: With ceilings: the Gram matrix of their `Constraint.leakage`, plus the identity.
    leakage: Annotated[Complex, "antenna antenna"] | None
    #: Those that the method keeps to.
    constraints: tuple[Constraint, ...]

    @classmethod
    def of(cls, problem: Problem, water_fills: bool, constrained: bool) -> "Estimate":
        """``constrained`` says whether the method keeps to the problem's constraints."""
        hardware, paths, leakage = problem.hardware, None, None
        constraints = problem.constraints if constrained else ()
        for constraint in constraints:
            if len(rows := constraint.leakage(problem.downlink.station)):
                leakage = (np.eye(rows.shape[1]) if leakage is None else leakage) + adjoint(
                    rows
                ) @ rows
        if hardware.delay_lines and not hardware.passes_everything(problem.codebook.selected):
            whole = np.arange(problem.codebook.antennas)
            beams = joint_target(problem.fitting(), whole)
            beams = adjoint(problem.downlink.modes) if water_fills else beams
            paths = hardware.paths(beams, problem.downlink.station.aperture(whole))
        return cls(problem, water_fills, paths, leakage, constraints)

    def __call__(self, subarrays: Subarrays) -> Annotated[Real, "candidate"]:
        """In the objective's unit."""
        subcarriers, modes, _ = self.problem.downlink.modes.shape
        entries = subcarriers * max(modes, self.problem.hardware.rf_chains) * subarrays.shape[1]
        step = max(1, _BATCH_ENTRIES // entries)
        batches = np.split(subarrays, range(step, len(subarrays), step))
        return np.concatenate([self._values(batch) for batch in batches])

    def _values(self, subarrays: Subarrays) -> Annotated[Real, "candidate"]:
        problem, downlink = self.problem, self.problem.downlink
        fitting, users, snr_db = problem.fitting(), downlink.users, problem.channel_snr_db
        channels = np.ascontiguousarray(np.moveaxis(downlink.modes[..., subarrays], -2, 0))
        channels = self._whitened(channels, subarrays)
        taken = sum(each.power_shares(downlink.station, subarrays) for each in self.constraints)
        if np.any(taken):
            channels *= np.sqrt(_power_left(np.asarray(taken)))[:, None, None, None]
        if self.water_fills and users == 1:
            # Losing a share of a mode at an SNR x costs rate in proportion to x / (1 + x), not x.
            powers = (channels.real**2 + channels.imag**2).sum(axis=-1, keepdims=True)
            target = adjoint(
                channels / np.sqrt(1 + 10 ** (snr_db / 10) / downlink.streams * powers)
            )
        elif self.water_fills:  # The same, where the users' rows are not orthogonal.
            heard = 10 ** (snr_db / 10) / (users * downlink.streams) * channels @ adjoint(channels)
            heard += (1 + 1e-12 * heard.real) * np.eye(heard.shape[-1])
            target = adjoint(np.linalg.inv(np.linalg.cholesky(heard)) @ channels)
        elif users > 1:
            target = zero_forcing_target(fitting, subarrays, users, snr_db)
        else:
            target = joint_target(fitting, subarrays)

        def through(span: Complex | None) -> Annotated[Real, "candidate subcarrier user"]:
            if self.water_fills:
                rates = _water_filled_rates if users == 1 else _dual_uplink_rates
                return rates(channels if span is None else channels @ span, problem)
            if span is None:
                return user_rates(channels, target, users, snr_db)
            sent = adjoint(span) @ (
                zero_forcing_target(fitting, subarrays, users, snr_db, span)
                if users > 1
                else target
            )
            return user_rates(channels @ span, sent * power_scale(sent), users, snr_db)

        spans = [problem.hardware.strongest_span(target), *self._delayed_span(subarrays)]
        return np.asarray(
            np.max([problem.objective.value(through(span).mean(axis=1)) for span in spans], axis=0)
        )

    def _whitened(self, channels: Complex, subarrays: Subarrays) -> Complex:
        """Whitened, which makes a beam pay for what it leaks as it does for power."""
        if self.leakage is None:
            return channels
        factor = np.linalg.cholesky(self.leakage[subarrays[:, :, None], subarrays[:, None]])
        rows = channels.reshape(len(channels), -1, channels.shape[-1])
        whitened = np.asarray(np.linalg.solve(factor, adjoint(rows))).conj().mT
        whitened = whitened.reshape(channels.shape)
        if self.water_fills:
            return whitened
        before, after = (
            np.linalg.norm(h, axis=(2, 3), keepdims=True) for h in (channels, whitened)
        )
        return np.asarray(after / (before + 1e-300) * channels)

    def _delayed_span(self, subarrays: Subarrays) -> list[Complex]:
        hardware, ratios = self.problem.hardware, self.problem.downlink.station.ratios
        if self.paths is None or (lines := hardware.delay_lines) is None:
            return []
        wired = hardware.wired(subarrays.shape[1])
        run, delays = lines.run(wired), lines.centred(self.paths.delays[subarrays], wired)
        response = np.exp(-2j * np.pi * (ratios - 1)[:, None, None] * delays[:, None, ::run])
        network = (self.paths.phases[subarrays] * wired)[:, None] * response.repeat(run, axis=2)
        return [np.linalg.qr(network)[0]]


def _power_left(taken: Real) -> Real:
    """``1 - taken``, which near 0 goes on falling slowly, so that the nearest subarray leads."""
    return np.where(taken < _MOST_TAKEN, 1 - taken, (1 - _MOST_TAKEN) * _MOST_TAKEN / taken)


def _water_filled_rates(channels: Complex, problem: Problem) -> Annotated[Real, "... 1"]:
    wide = channels if channels.shape[-2] <= channels.shape[-1] else adjoint(channels)
    gains = np.linalg.eigvalsh(wide @ adjoint(wide))[..., : -problem.downlink.streams - 1 : -1]
    gains = 10 ** (problem.channel_snr_db / 10) * gains.clip(0)
    return np.asarray(
        np.log1p(gains * water_filling(gains)).sum(axis=-1, keepdims=True) / np.log(2)
    )


def _dual_uplink_rates(channels: Complex, problem: Problem) -> Annotated[Real, "... user"]:
    """Those of MMSE filters at equal powers, which by duality a downlink reaches too."""
    users, own = problem.downlink.users, problem.downlink.streams
    rows = 10 ** (problem.channel_snr_db / 20) * stream_rows(channels, users, users * own)
    errors = users * own * np.einsum("...ii->...i", np.linalg.inv(regularised_gram(rows))).real
    return np.asarray(
        -np.log2(errors.clip(1e-30, 1)).reshape(*errors.shape[:-1], users, -1).sum(-1)
    )
