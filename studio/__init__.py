"""Unmix Studio: take a song apart into its stems, and correct the result.

The names in `__all__` are the public interface. The modules below this one are internal.
"""

from typing import TYPE_CHECKING, Any

from studio.errors import StudioError
from studio.version import __version__

if TYPE_CHECKING:
    from studio.api import Box, Project, Stems, separate, separate_stems

__all__ = ["Box", "Project", "Stems", "StudioError", "__version__", "separate", "separate_stems"]


def __getattr__(name: str) -> Any:
    """The engine loads on first use, so that `--help` and `--version` answer at once."""
    if name not in __all__:
        raise AttributeError(f"module 'studio' has no attribute {name!r}")
    from studio import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
