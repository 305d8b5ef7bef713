"""An installed model, as its folder's `model.json` describes it."""

from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import msgspec
import xxhash

from studio.errors import DamagedModel
from studio.models.architecture import Architecture, configured
from studio.models.catalogue import CATALOGUE, Card, FileName, Stems
from studio.models.stems import can_name_a_stem, with_remainder

RECORD = "model.json"
# Releases 1 and 2 recorded no digests. They go here once the model has given its known answer.
LATE_DIGESTS = "digests.json"
# The variant that any device can run, and the one with the shortcuts that any processor can take.
EXACT, QUICK = "exact", "quick"


class Record(msgspec.Struct, frozen=True, kw_only=True):
    format: Literal[2] = 2
    architecture: str
    configuration: dict[str, Any]
    stems: Stems
    # It was installed from the card of its name, and is not the user's own.
    from_card: bool = False
    cost: float = 0.0
    # The file of each graph, for each variant. Variants share the files in which they do not differ.
    variants: dict[str, dict[str, FileName]] = {}
    # The shortcuts that each variant takes, and how many decibels their error lies below the exact stems.
    shortcuts: dict[str, tuple[tuple[str, ...], float]] = {}
    digests: dict[str, str] = {}


class Model(msgspec.Struct, frozen=True, dict=True):
    folder: Path
    record: Record

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def card(self) -> Card | None:
        card = CATALOGUE.get(self.name)
        return card if card and self.record.from_card and card.architecture == self.record.architecture else None

    @property
    def title(self) -> str:
        return self.card.title if self.card else self.name

    @property
    def stems(self) -> tuple[str, ...]:
        """The last is the remainder."""
        return self.record.stems

    @cached_property
    def architecture(self) -> Architecture:
        return configured(self.record.architecture, self.record.configuration)

    @property
    def preference(self) -> int:
        """Left to itself, Separate takes the model with the highest. It never takes one with none."""
        return self.card.preference if self.card else self.architecture.preference

    @property
    def description(self) -> str:
        return f"{self.architecture.description}, gives {', '.join(self.stems) or 'letters'}"

    def files(self, variant: str) -> dict[str, Path]:
        return {graph: self.folder / file for graph, file in self.record.variants[variant].items()}

    def verify(self, *variants: str) -> None:
        """Raise `DamagedModel` if a file of these variants has changed."""
        for path in {path for variant in variants for path in self.files(variant).values()}:
            try:
                if self.record.digests.get(path.name, found := digest_of(path)) != found:
                    raise damaged(self.name, f"{path.name} has changed since it was installed")
            except (OSError, ValueError) as error:
                raise damaged(self.name, f"{path.name} cannot be read") from error


def damaged(name: str, reason: str) -> DamagedModel:
    again = f"Run `unmix-studio models install {name}`" if name in CATALOGUE else "Remove it, and add it"
    return DamagedModel(f"The model {name} is damaged: {reason}. {again} again.")


def digest_of(path: Path) -> str:
    """It is to notice damage before every run, so it is chosen for speed."""
    digest, block = xxhash.xxh3_128(), bytearray(2**20)
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(block):
            digest.update(memoryview(block)[:size])
    return digest.hexdigest()


def digest_of_bytes(data: bytes) -> str:
    return xxhash.xxh3_128_hexdigest(data)


def read_model(folder: Path) -> Model:
    """Raises `DamagedModel` unless the record makes sense and its files are there."""
    try:
        values = msgspec.json.decode((folder / RECORD).read_text(encoding="utf-8-sig"), type=dict)
        model = Model(folder, msgspec.convert(_migrated(folder, values) if "kind" in values else values, Record))
        is_sound = len(model.architecture.outputs) == len(model.stems[:-1]) and all(map(can_name_a_stem, model.stems))
        if not (is_sound and model.record.variants.keys() & {EXACT, QUICK}):
            raise ValueError("its fields do not agree")
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise damaged(folder.name, f"its {RECORD} cannot be read") from error
    for variant in model.record.variants:
        for path in model.files(variant).values():
            if not path.is_file():
                raise damaged(folder.name, f"{path.name} is missing")
    return model


def _migrated(folder: Path, old: dict[str, Any]) -> dict[str, Any]:
    """The record of releases 1 and 2, which knew three kinds of model and gave their files fixed names."""
    kind, late = old["kind"], folder / LATE_DIGESTS
    record = {"architecture": kind, "digests": msgspec.json.decode(late.read_bytes()) if late.exists() else {}}
    if kind == "mdx":
        record["from_card"] = folder.name in CATALOGUE
        stem = "vocals" if old["primary"] == "backing" else old["primary"]
        configuration = {name: old[name] for name in ("fft_size", "bins", "frames", "compensation")}
        configuration["inverted"] = old["primary"] == "backing"
        variants = {EXACT: {"model": "model.onnx"}}
        return record | {"stems": with_remainder([stem]), "configuration": configuration, "variants": variants}
    variants = {EXACT: {"vocals": "vocals.onnx", "backing": "backing.onnx"}}
    if kind == "htdemucs":
        files = {QUICK: "tuned.onnx", "bfloat16": "bfloat16.onnx"}
        variants = {name: {"0": file} for name, file in files.items() if name == QUICK or (folder / file).exists()}
    card = CATALOGUE[kind]
    return record | {"stems": card.stems, "configuration": card.configuration, "variants": variants, "from_card": True}
