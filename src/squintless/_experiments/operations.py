"""Count the arithmetic that NumPy code does, as a measure of cost that no machine changes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


def count_operations(function: Callable[..., object], *arrays: NDArray[Any]) -> int:
    """The operations that ``function`` does on these arrays and on those that it derives from them.

    An elementwise step or a sum counts one for each entry, and a product one for each term.
    ``np.asarray`` takes an array out of the count.
    """
    counts: list[int] = []

    def plain(values: tuple[Any, ...]) -> list[Any]:
        return [np.asarray(value) for value in values]

    class Counted(np.ndarray[Any, Any]):
        def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **given: Any) -> Any:
            result = getattr(ufunc, method)(*plain(inputs), **given)
            if ufunc is np.matmul:
                counts.append(result.size * inputs[0].shape[-1])
            else:
                counts.append(max(map(np.size, (result, *plain(inputs)))))
            return result.view(Counted) if isinstance(result, np.ndarray) else result

        def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
            if func is np.vdot:
                counts.append(args[0].size)
            return super().__array_function__(func, types, args, kwargs)

    function(*(array.view(Counted) for array in arrays))
    return sum(counts)
