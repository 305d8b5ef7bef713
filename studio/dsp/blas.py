"""Keeping BLAS to one thread while our own threads are at work."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our own pool spreads the products over the cores. BLAS's threads would spin against it.

    Only one thread at a time can hold this limit, so the program, which runs several jobs at once, also sets
    it for good as it starts.
    """
    return _libraries().limit(limits=1)
