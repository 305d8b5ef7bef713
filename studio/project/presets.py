"""Named settings for a method: those that ship, and the user's own, one JSON file each."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from studio.bundled import resource
from studio.errors import SettingError, StudioError, explained
from studio.folders import user_folder
from studio.limits import MAX_PRESET_BYTES
from studio.project.fields import Malformed, field, parse_json, plain_values, whole
from studio.separators.registry import Separator
from studio.storage import write_text

VERSION = 1


@dataclass(frozen=True)
class Preset:
    name: str
    separator: Separator
    # None for those that ship.
    path: Path | None = None


def read_preset(path: Path) -> Preset:
    with explained(f"read {path}"), path.open("rb") as file:
        data = file.read(MAX_PRESET_BYTES + 1)
    try:
        if len(data) > MAX_PRESET_BYTES:
            raise Malformed("it is too large")
        record = parse_json(data)
        if whole(record, "version", 1, 2**63) > VERSION:
            raise Malformed("it is from a newer Unmix Studio")
        separator = Separator.of(field(record, "method", str), plain_values(record, "settings"))
        return Preset(field(record, "name", str), separator, path)
    except (Malformed, SettingError) as error:
        raise StudioError(f"The preset {path} cannot be used: {str(error).rstrip('.')}.") from error


def load_presets() -> tuple[list[Preset], list[str]]:
    """Every preset, and a warning for each file that could not be used. Such a file is left as it is."""
    shipped = json.loads(resource("presets.json").read_text(encoding="utf-8"))
    presets = [
        Preset(name, Separator.of(method, values))
        for method, named in shipped.items()
        for name, values in named.items()
    ]
    own, warnings = [], []
    for path in user_folder("presets").glob("*.json"):
        try:
            own.append(read_preset(path))
        except StudioError as error:
            warnings.append(str(error))
    return presets + sorted(own, key=lambda preset: preset.name.casefold()), warnings


def save_preset(name: str, separator: Separator) -> None:
    """Replaces the user's preset of this name for this method."""
    if not 0 < len(name.strip()) <= 100:
        raise StudioError("A preset needs a name of up to 100 characters.")
    digest = hashlib.sha256(name.strip().encode(errors="replace")).hexdigest()[:12]
    record = {
        "version": VERSION,
        "name": name.strip(),
        "method": separator.method.name,
        "settings": separator.settings.values(),
    }
    write_text(user_folder("presets") / f"{separator.method.name}-{digest}.json", json.dumps(record, indent=2))


def delete_preset(preset: Preset) -> None:
    if preset.path:
        with explained(f"delete {preset.path}"):
            preset.path.unlink(missing_ok=True)
