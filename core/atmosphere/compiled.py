"""How the inner loops are compiled.

numba notices edits only in a kernel's own file. So kernels call no kernel of another module, and after a
change here, delete `__pycache__`.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# NumPy's error model drops the test for zero before each division, which would keep a loop from being
# vectorised. Of fast maths only fused multiply-add is allowed, so infinity and NaN keep their meaning.
_ARITHMETIC = {"error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk."""
    return cast(Function, numba.njit(cache=True, nogil=True, **_ARITHMETIC)(function))


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it: a loop with a call left in it is not vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_ARITHMETIC)(function))
