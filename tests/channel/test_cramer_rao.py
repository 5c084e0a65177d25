import numpy as np

from squintless._channel.array import steering
from squintless._channel.cramer_rao import direction_bound_deg


def test_one_target_has_the_closed_form():
    antennas, ratios, snapshots, snr = 12, np.array([0.9, 1.0, 1.2]), 50, 0.1
    variance = 6 * (1 + 1 / (antennas * snr)) / (snapshots * snr * antennas * (antennas**2 - 1))
    expected = np.sqrt(variance / (ratios**2).sum()) / (np.pi * np.cos(np.deg2rad(40)))
    bound = direction_bound_deg([40], np.ones(1), antennas, ratios, snapshots=snapshots, snr_db=-10)
    np.testing.assert_allclose(bound, np.rad2deg(expected))


def test_close_targets_match_a_numerical_fisher_matrix():
    """Slepian-Bangs, with each subcarrier's source covariance and the noise as nuisances."""
    antennas, ratios, snapshots = 6, np.array([0.9, 1.1]), 30
    targets_deg, reflections = np.array([15.0, 27.0]), np.array([1, 0.6 * np.exp(1j)])

    def covariance(unknowns):
        beams, parts = steering(unknowns[:2], antennas, ratios), unknowns[3:].reshape(2, 2, 2)
        sources = (parts + parts.mT) / 2 + 1j * (parts - parts.mT) / 2
        return beams @ sources @ beams.conj().mT + unknowns[2] * np.eye(antennas)

    lit = reflections[:, None] * steering(targets_deg, antennas, ratios).conj().mT
    sources = antennas * lit @ lit.conj().mT
    truth = np.concatenate([targets_deg, [0.5], (sources.real + sources.imag).ravel()])
    steps = 1e-5 * np.eye(len(truth))
    slopes = np.array([covariance(truth + h) - covariance(truth - h) for h in steps]) / 2e-5
    whitened = np.linalg.solve(covariance(truth), slopes)
    fisher = snapshots * np.einsum("imab,jmba->ij", whitened, whitened).real

    bound = direction_bound_deg(
        targets_deg, reflections, antennas, ratios, snapshots=snapshots, snr_db=10 * np.log10(2)
    )
    np.testing.assert_allclose(bound, np.sqrt(np.diag(np.linalg.inv(fisher))[:2]), rtol=1e-6)
