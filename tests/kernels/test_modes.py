import numpy as np
import pytest

from squintless._beamforming.compiled_modes import compiled_modes
from squintless._beamforming.fitting import receive_modes
from squintless._random import complex_normal


@pytest.mark.parametrize("subcarriers", [1, 11])
@pytest.mark.parametrize(
    ("receivers", "antennas", "strengths"),
    [
        (16, 32, [1, 0.5, 1e-4]),
        (16, 32, [1, 1, 1, 1e-9]),
        (20, 3, [1, 2, 3]),
        (1, 5, [1e-3]),
        (8, 9, [1] * 8),
        (12, 12, [1] * 10),
    ],
)
def test_the_modes_are_the_singular_vectors_times_their_values(
    subcarriers, receivers, antennas, strengths
):
    rng, paths = np.random.default_rng(0), len(strengths)
    left, right = (
        complex_normal(rng, (2, subcarriers, *s)) for s in ((receivers, paths), (paths, antennas))
    )
    channels = left * strengths @ right
    channels[1, 0] = 0
    modes = compiled_modes(channels)
    _, singular, vectors = np.linalg.svd(channels, full_matrices=False)
    expected = (singular[..., None] * vectors)[:, :, : modes.shape[2]]
    assert modes.shape == receive_modes(channels).shape
    turns = np.exp(1j * np.angle(np.vecdot(expected, modes)))[..., None]
    np.testing.assert_allclose(modes, turns * expected, atol=1e-9 * singular.max())
