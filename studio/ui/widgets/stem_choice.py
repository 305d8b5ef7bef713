"""Which stems to write, as the export dialog and the queue both ask it."""

from studio.audio.files.encoding import Encoding
from studio.editing.stems import BACKING, VOCALS
from studio.errors import SettingError
from studio.project.export.stems import requests_of
from studio.project.stem_names import StemNames

# The usual choices keep the ids under which settings.ini remembers them.
BOTH = "both"


def stem_choices(names: StemNames) -> dict[str, str]:
    """Each choice's title, by its id."""
    choices = {}
    if VOCALS in names:
        choices = {BOTH: "Vocals and backing", BACKING: "Backing only (karaoke)", VOCALS: "Vocals only (a cappella)"}
    if len(names) > 2 or VOCALS not in names:
        others = [name for key, name in names.items() if key != VOCALS]
        choices["all"] = f"All {len(names)} stems, a file each"
        choices |= {f"only {name}": f"Only {name}" for name in others}
        choices |= {f"without {name}": f"The mix without {name}" for name in others}
    return choices


def stem_file_problem(names: StemNames) -> str:
    """Why these stems do not make a stem file, if they do not."""
    try:
        requests_of(None, names, Encoding("stem"))
    except SettingError:
        return "A stem file holds drums, bass, other and vocals. The method Neural gives them with HT Demucs."
    return ""


def requests_for(choice: str, names: StemNames) -> tuple[str, ...]:
    """What a choice asks `Export` for."""
    kind, _, name = choice.partition(" ")
    if kind == "without":
        # Spelling out the others serves where a stem is itself called "no-NAME".
        return ("+".join(each for each in names.values() if each != name) if names.has(f"no-{name}") else f"no-{name}",)
    return (name,) if kind == "only" else names.requests(None if choice == BOTH else choice)
