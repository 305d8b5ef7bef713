"""The YAML that comes with a checkpoint trained by Music-Source-Separation-Training (MSST)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import yaml

from studio.errors import StudioError, explained
from studio.limits import MAX_CONFIGURATION_BYTES

SUFFIXES = (".yaml", ".yml")
_MOST_DEPTH = 20


class _Loader(yaml.SafeLoader):
    """It makes plain data only. An alias inside a merge could double the data with each line, so none is merged."""

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        for key, _ in node.value:
            if key.tag == "tag:yaml.org,2002:merge":
                raise yaml.MarkedYAMLError(problem="merged sections are not read", problem_mark=key.start_mark)


_Loader.add_constructor(
    "tag:yaml.org,2002:python/tuple", lambda loader, node: loader.construct_sequence(cast(Any, node))
)


@dataclass(frozen=True)
class Configuration:
    path: Path
    sections: dict[str, Any]

    def __getitem__(self, section: str) -> dict[str, Any]:
        found = self.sections.get(section)
        return {str(key): value for key, value in found.items()} if isinstance(found, dict) else {}

    @property
    def instruments(self) -> list[str]:
        names = self["training"].get("instruments")
        if not (isinstance(names, list) and names and all(isinstance(name, str | int) for name in names)):
            raise StudioError(f"{self.path.name} does not list its stems as training.instruments.")
        return list(map(str, names))

    @property
    def target(self) -> str | None:
        """The one instrument that the model gives, if it gives just one."""
        name = self["training"].get("target_instrument")
        if name and not (isinstance(name, str | int) and str(name) in self.instruments):
            raise StudioError(f"In {self.path.name}, target_instrument is not one of the instruments.")
        return str(name) if name else None

    @property
    def running(self) -> dict[str, Any]:
        """How MSST cuts a song up for this model, as fields of `Chunked`."""
        audio, inference = self["audio"], self["inference"]
        values = {
            "rate": audio.get("sample_rate"),
            "segment": inference.get("chunk_size", audio.get("chunk_size")),
            "overlap": inference.get("num_overlap"),
            "batch": inference.get("batch_size"),
            "standardises": inference.get("normalize"),
        }
        if values["segment"] is None:
            raise StudioError(f"{self.path.name} gives no chunk_size, under either audio or inference.")
        return {name: value for name, value in values.items() if value is not None}


def read_configuration(path: Path) -> Configuration:
    with explained(f"read {path}"), path.open("rb") as file:
        data = file.read(MAX_CONFIGURATION_BYTES + 1)
    if len(data) > MAX_CONFIGURATION_BYTES:
        raise StudioError(
            f"{path.name} is larger than {MAX_CONFIGURATION_BYTES // 1024} KB, so it is no configuration."
        )
    # Only comments hold anything but ASCII, so their encoding does not matter.
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    text = re.sub("[\0\x1a]+$", "", text).replace("\N{NO-BREAK SPACE}", " ").expandtabs(2)
    try:
        depth = 0
        for event in yaml.parse(text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _MOST_DEPTH:
                raise yaml.MarkedYAMLError(problem="it is nested too deeply")
        sections = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"Line {error.problem_mark.line + 1} of " if error.problem_mark else ""
        raise StudioError(f"{line}{path.name} cannot be read: {error.problem}.") from error
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        raise StudioError(f"{path.name} is not a configuration in YAML.") from error
    if not isinstance(sections, dict) or "training" not in sections:
        raise StudioError(f"{path.name} is not a model's configuration: it has no section called training.")
    return Configuration(path, sections)


def configuration_beside(checkpoint: Path) -> Path | None:
    """The YAML of the same name, or else the one whose name shares the most words with it, or else the only one."""

    def words(path: Path) -> set[str]:
        return set(re.split(r"[\W_]+", path.stem.casefold())) - {"", "model", "config"}

    with explained(f"read {checkpoint.parent}"):
        found = [
            path for path in checkpoint.parent.iterdir() if path.suffix.lower() in SUFFIXES and path.name[0] != "."
        ]
    likeness = {path: (path.stem == checkpoint.stem, len(words(path) & words(checkpoint))) for path in found}
    best = [path for path in found if likeness[path] == max(likeness.values())]
    return best[0] if len(best) == 1 else None
