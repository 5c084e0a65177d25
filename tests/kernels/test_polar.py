import numpy as np
import pytest
import scipy.linalg

from squintless._beamforming.compiled_polar import compiled_polar
from squintless._beamforming.target import polar
from squintless._random import complex_normal


@pytest.mark.parametrize("shape", [(1, 4), (2, 3), (3, 3), (3, 4), (5, 2), (4, 8)])
def test_it_equals_scipys_and_at_a_lower_rank_its_twins(shape):
    matrices = complex_normal(np.random.default_rng(0), (3, 7, *shape))
    expected = [[scipy.linalg.polar(matrix)[0] for matrix in row] for row in matrices]
    np.testing.assert_allclose(compiled_polar(matrices), expected, atol=1e-10)
    matrices[0], matrices[1, :, -1] = 0, matrices[1, :, 0]
    np.testing.assert_allclose(compiled_polar(matrices), polar(matrices), atol=1e-8)
