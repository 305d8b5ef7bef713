"""Edits and their history as JSON. docs/project-format.md describes each record."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from studio.editing.actions import Action, Erase, FromTake, Inpaint, Move, Patch, Remove, Sound
from studio.editing.history import Change, Edit, History, Step
from studio.editing.removal.remove import MAX_REMOVE_S
from studio.editing.stems import BACKING, REMAINDER, VOCALS, StemSet
from studio.editing.strokes import Stroke, edit_stft
from studio.errors import StudioError
from studio.project.fields import Malformed, field, identifier, items, whole
from studio.project.format.field_records import read_changed, records_of
from studio.project.format.shape_records import read_shape, shape_record
from studio.project.format.take_records import stem_name
from studio.project.take import Take
from studio.project.unknown_fields import Unknown

# Encoding every stroke again for each autosave would hold the GIL long enough to make the brush stutter.
_texts: WeakKeyDictionary[Edit | Step | Change, str] = WeakKeyDictionary()
_PAGE_STEPS = 128
# By its last step: a page's other steps, and the name and bytes of its member.
_pages: WeakKeyDictionary[Step | Change, tuple[tuple[Step | Change, ...], str, np.ndarray]] = WeakKeyDictionary()


def _action_record(action: Action) -> dict[str, Any]:
    match action:
        case Move(to, sources):
            return {"kind": "move", "to": to, "sources": sorted(sources.keys), "inverted": sources.inverted}
        case FromTake(take, stems):
            return {"kind": "take", "take": take.id, "stems": list(stems)}
        case Inpaint(stem, partner, patch):
            assert patch is not None
            _, frames, bins = patch.magnitude.shape
            about = {"id": patch.id, "frame": patch.frame, "bin": patch.bin, "frames": frames, "bins": bins}
            return {"kind": "inpaint", "stem": stem, "partner": partner, "patch": about}
        case Remove(sound):
            assert sound is not None
            return {"kind": "remove", "sound": {"id": sound.id, "start": sound.start, "frames": len(sound.samples)}}
    return {"kind": "erase"}


def step_record(step: Step | Change | Edit) -> dict[str, Any]:
    """A shelved edit is written as the step that would add it."""
    if isinstance(step, Change):
        return {"id": step.id, "before": records_of(step.before), "after": records_of(step.after)}
    if (edit := step if isinstance(step, Edit) else step.edit) is None:
        return {"id": step.id, "edit": None}
    strokes = [
        {
            "shape": shape_record(stroke.shape),
            "action": _action_record(stroke.action),
            "opacity": float(stroke.opacity),
            "known": None if stroke.known is None else sorted(stroke.known),
        }
        for stroke in edit.strokes
    ]
    return {"id": step.id, "edit": {"tool": edit.tool, "enabled": edit.enabled, "strokes": strokes}}


def steps_text(steps: Iterable[Step | Change | Edit], unknown: Unknown) -> str:
    """The JSON of a list of steps."""

    def text(step: Step | Change | Edit) -> str:
        if step not in _texts:
            _texts[step] = json.dumps(unknown.at(step.id).added_to(step_record(step)), allow_nan=False)
        return _texts[step]

    return f"[{', '.join(map(text, steps))}]"


def paged(
    steps: tuple[Step | Change, ...], unknown: Unknown
) -> tuple[dict[str, np.ndarray], tuple[Step | Change, ...]]:
    """The earlier steps as members that never change, in order, and the few steps that are left over."""
    count, members = len(steps) // _PAGE_STEPS * _PAGE_STEPS, {}
    for start in range(0, count, _PAGE_STEPS):
        page = steps[start : start + _PAGE_STEPS]
        before, last = page[:-1], page[-1]
        if last not in _pages or _pages[last][0] != before:
            text = f'{{"steps": {steps_text(page, unknown)}}}'.encode()
            _pages[last] = (
                before,
                f"history/{hashlib.sha256(text).hexdigest()[:24]}.json",
                np.frombuffer(text, np.uint8),
            )
        _, name, data = _pages[last]
        members[name] = data
    return members, steps[count:]


def _key(text: str) -> str:
    return text if text == REMAINDER else stem_name(text)


class EditReader:
    """Reads the edits of one project, whose strokes may draw on its `takes`. Every method raises `Malformed`."""

    def __init__(
        self, takes: Mapping[str, Take], rate: int, channels: int, read: Callable[[str, tuple[int, ...]], np.ndarray]
    ) -> None:
        """`read` gives the floats of the member with a name, which must have a shape."""
        self._takes, self._bins, self._channels, self._read = takes, edit_stft(rate).bins, channels, read
        self._rate = rate
        self._patches: dict[str, Patch] = {}
        self._sounds: dict[str, Sound] = {}

    def history(self, manifest: Any) -> History:
        steps = tuple(map(self._step, field(manifest, "steps", list)))
        shelved = (step.edit for step in map(self._step, field(manifest, "shelved", list)) if isinstance(step, Step))
        return History(steps, whole(manifest, "position", 0, len(steps)), tuple(filter(None, shelved)))

    def _step(self, record: Any) -> Step | Change:
        id = identifier(record)
        if "after" in record:
            return Change(read_changed(field(record, "before", dict)), read_changed(field(record, "after", dict)), id)
        if record.get("edit") is None:
            return Step(id, None)
        edit = field(record, "edit", dict)
        if not (strokes := tuple(map(self._stroke, field(edit, "strokes", list)))):
            raise Malformed("an edit has no strokes")
        return Step(id, Edit(field(edit, "tool", str), strokes, field(edit, "enabled", bool), id))

    def _stroke(self, record: Any) -> Stroke:
        action = self._action(field(record, "action", dict))
        known = None if record.get("known") is None else frozenset(items(record, "known", str))
        try:
            return Stroke(read_shape(field(record, "shape", dict)), action, field(record, "opacity", float), known)
        except StudioError as error:
            raise Malformed(f"a stroke is wrong ({error})") from None

    def _action(self, record: Any) -> Action:
        match field(record, "kind", str):
            case "move":
                sources = StemSet(frozenset(map(_key, items(record, "sources", str))), field(record, "inverted", bool))
                return Move(_key(field(record, "to", str)), sources)
            case "erase":
                return Erase()
            case "take":
                take, stems = self._takes.get(field(record, "take", str)), tuple(items(record, "stems", str))
                if take is None or not set(stems) <= take.stems.keys():
                    raise Malformed("a stroke draws on a take that is missing")
                return FromTake(take, stems)
            case "inpaint":
                stem, partner = field(record, "stem", str), _key(field(record, "partner", str))
                if partner != VOCALS if stem == BACKING else partner == _key(stem):
                    raise Malformed("an inpainting names the wrong stems")
                return Inpaint(stem, partner, self._patch(field(record, "patch", dict)))
            case "remove":
                return Remove(self._sound(field(record, "sound", dict)))
        raise Malformed("a stroke has an unknown action")

    def _sound(self, record: Any) -> Sound:
        if (id := identifier(record)) not in self._sounds:
            shape = whole(record, "frames", 1, round(MAX_REMOVE_S * self._rate)), self._channels
            self._sounds[id] = Sound(whole(record, "start", 0, 2**40), self._read(f"patches/{id}.f32", shape), id)
        return self._sounds[id]

    def _patch(self, record: Any) -> Patch:
        """Each version of an edit names the same patch."""
        if (id := identifier(record)) not in self._patches:
            shape = self._channels, whole(record, "frames", 1, 2**13), whole(record, "bins", 1, self._bins)
            magnitude = np.abs(self._read(f"patches/{id}.f32", shape))
            self._patches[id] = Patch(
                magnitude, whole(record, "frame", 0, 2**31), whole(record, "bin", 0, self._bins), id
            )
        return self._patches[id]
