"""Keeping BLAS to one thread while our own threads are at work."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_blas_lock = threading.Lock()
_blas_users = 0


@cache
def _blas() -> tuple[ThreadpoolController, int]:
    libraries = ThreadpoolController().select(user_api="blas")
    return libraries, max((library["num_threads"] for library in libraries.info()), default=1)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Our own pool spreads the products over the cores. BLAS's threads would spin against it."""
    global _blas_users
    with _blas_lock:
        libraries, usual = _blas()
        _blas_users += 1
        libraries.limit(limits=1)
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                libraries.limit(limits=usual)
