"""How kernels are compiled: without the GIL, and cached on disk wherever that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz"}}


def kernel(function: Function) -> Function:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return numba.njit(**_OPTIONS)(function)


def c_function(signature: Any, function: Callable[..., Any]) -> Any:
    """A ctypes pointer to the compiled function, which keeps it alive."""
    try:
        compiled = numba.cfunc(signature, cache=True, error_model="numpy")(function)
    except RuntimeError:
        compiled = numba.cfunc(signature, error_model="numpy")(function)
    compiled.ctypes.compiled = compiled
    return compiled.ctypes
