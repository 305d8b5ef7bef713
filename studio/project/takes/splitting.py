"""A split: running a method on one stem instead of the mix, to make a take with more stems."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.recipes.recipe import resolved, stems_of, title_of
from studio.project.stem_audio import StemAudio
from studio.project.stem_names import StemNames
from studio.project.take import Take
from studio.project.takes.moving import given_by, moved
from studio.project.takes.provenance import after_split
from studio.project.takes.running import Run, Stem
from studio.separators.registry import Separator
from studio.storage import scratch_array


def why_not_split(take: Take | None) -> str:
    if take is None or take.final is None:
        return ""
    return f"The take {take.name} is unfinished. Press Separate to finish it, or use another take."


def _position_in_words(position: float) -> str:
    side = "left" if position < 0 else "right"
    return "centre" if abs(position) < 0.1 else side if abs(position) < 0.75 else f"far {side}"


def suggested_name(names: StemNames, source: str, separator: Separator, given: str) -> str:
    """A name for one of the method's stems that claims no more than the method can know of it."""
    settings, stems = separator.settings.values(), stems_of(separator)
    if "position" in settings:
        held = _position_in_words(float(settings["position"]))
        held = held if given == stems[0] else f"all but {held}"
    elif "stop_from_hz" in settings:
        held = "mid band" if given == stems[0] else "lows and highs"
    else:
        held = {VOCALS: "voice", BACKING: "accompaniment", "other": "the rest", "rest": "the rest"}.get(given, given)
    from_source = f"{held} from {names.name_of(source)}"[:50]
    return names.unused(held, from_source, f"more {from_source}")


def named_stems(document: Document, separator: Separator, into: object) -> tuple[Document, dict[str, str]]:
    """The document that knows the new stems' names, and their keys by what the method calls them.

    `into` is a name for the method's first stem, a list of its stems, or a name for each of some of them.
    """
    offered = stems_of(separator)
    if isinstance(into, str) or not isinstance(into, Iterable):
        wanted = [(offered[0], into)]
    else:
        wanted = list(into.items()) if isinstance(into, Mapping) else [(given, given) for given in into]
    if not wanted:
        raise SettingError(f"Choose at least one stem to keep. {title_of(separator)} gives {', '.join(offered)}.")
    named = document
    keep: dict[str, str] = {}
    for given, name in wanted:
        if given not in offered:
            raise SettingError(f"{title_of(separator)} gives no {repr(given)[:60]}. It gives {', '.join(offered)}.")
        named, key = named.new_stem(name, for_split=True)  # type: ignore[arg-type]
        if key in keep.values():
            raise SettingError(f"Two stems cannot both be called {name}. Choose another name.")
        named, keep[given] = named.with_stem(key), key
    return replace(named, added=document.added), keep


def split_take(document: Document, source: str, keep: Mapping[str, str], separator: Separator, job: Job) -> Take:
    """The take in use, with what the method finds in the stem `source` moved to new stems, as `named_stems` gives them.

    The method is given the stem without its edits, since those go on to apply to the new take.
    """
    song, names = document.song, replace(document, added=(*document.added, *keep.values())).names
    song.require("Splitting")
    if refusal := why_not_split(document.take):
        raise StudioError(refusal)
    parent = document.take or Take("", "", {}, {VOCALS: StemAudio(scratch_array(song.samples.shape))})
    about = document.names.name_of(source)
    if source not in (*parent.stems, REMAINDER, BACKING):
        raise StudioError(f"The stem {about} holds only what was painted to it, so it cannot be split.")
    stem, (separating, moving) = document.stems().with_strokes(()).stem(source), job.split(8, 1)
    run = Run(song, separator.for_stems(keep), on=Stem(stem, f"The stem {about}"), span=parent.span).run(separating)
    found = {key: given_by(run, given, stem, song) for given, key in keep.items()}
    listed = ", ".join(names[key] for key in found)
    return replace(
        run,
        name=f"{parent.name} + {listed}" if parent.name else listed,
        stems=moved(song, parent.stems, source, found, moving),
        remainder=parent.remainder,
        origin=f"{separator.method.title} split {listed} from {about}.",
        parents={**parent.parents, **dict.fromkeys(found, REMAINDER if source == BACKING else source)},
        lineage=parent.lineage or parent.id,
        recipe=after_split(document.take, source, keep, resolved(separator)),
        run_s=(parent.run_s or 0.0) + (run.run_s or 0.0),
    )
