"""A karaoke track is better for losing a little of the band than for keeping some of the voice."""

from contextlib import suppress

from studio.errors import StudioError
from studio.project.take import Take
from studio.separators.registry import Separator

# The same as the presets named "Cleaner backing".
_KARAOKE_LEAN = 1.0


def for_karaoke(separator: Separator) -> Separator:
    """The same, favouring the backing, if it has that setting and the user has left it alone."""
    values = separator.settings.values()
    return (
        Separator.of(separator.method.name, values | {"lean": _KARAOKE_LEAN}) if values.get("lean") == 0 else separator
    )


def karaoke_remake(take: Take | None) -> Separator | None:
    """What would make this take again with less voice in its backing, if anything would."""
    if take and not (take.recipe or take.lineage):
        with suppress(StudioError):  # A combination has no method, and a later release's may be unknown here.
            separator = Separator.of(take.method, take.settings)
            return None if (leaning := for_karaoke(separator)) is separator else leaning
    return None
