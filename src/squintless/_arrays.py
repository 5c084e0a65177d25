"""Array annotations that name their axes, and the conjugate transpose.

``Annotated[Complex, "subcarrier rx tx"]`` is a complex array with those three axes.
"""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Index = NDArray[np.int64]


def adjoint(matrices: Complex) -> Complex:
    """Conjugate transpose of the last two axes."""
    return np.conj(np.swapaxes(matrices, -1, -2))
