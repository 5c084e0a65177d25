import numpy as np
import pytest

from squintless._channel.echo import echoes

RATIOS = np.array([0.9, 1.1])
TARGETS_DEG = np.array([20.0, 35.0])
REFLECTIONS = np.array([1, 0.5j])


def expected_covariance(antennas, snr_db):
    """Of (12) written out, for a white probe."""
    phases = np.einsum("m,n,t->mnt", RATIOS, np.arange(antennas), np.sin(np.deg2rad(TARGETS_DEG)))
    beams = np.exp(-1j * np.pi * phases)
    response = np.einsum("t,mnt,mkt->mnk", REFLECTIONS, beams, beams.conj()) / np.sqrt(antennas)
    return response @ response.conj().mT + 10 ** (-snr_db / 10) * np.eye(antennas)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("snapshots", [3, 20])
def test_sample_covariance_has_the_wishart_mean_and_variance(compact, snapshots):
    draws = 3000
    received = echoes(
        TARGETS_DEG,
        REFLECTIONS,
        4,
        np.tile(RATIOS, draws),
        snapshots=snapshots,
        snr_db=3,
        rng=np.random.default_rng(0),
        compact=compact,
    )
    samples = (received @ received.conj().mT).reshape(draws, 2, 4, 4) / snapshots
    expected = expected_covariance(4, 3)
    powers = np.diagonal(expected, axis1=1, axis2=2).real
    variance = powers[:, :, None] * powers[:, None, :] / snapshots
    assert (np.abs(samples.mean(axis=0) - expected) < 4 * np.sqrt(variance / draws)).all()
    np.testing.assert_allclose(samples.var(axis=0), variance, rtol=0.15)
