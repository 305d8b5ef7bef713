"""Installing a card's model, and adding a user's own. Either appears whole or not at all."""

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from studio.errors import NetworkFailed, SettingError, StudioError, UnsuitableModel, explained
from studio.jobs import Job
from studio.limits import MAX_MODEL_BYTES
from studio.models import store
from studio.models.architecture import Candidate, Recognised, architecture_class, architecture_names, configured
from studio.models.catalogue import CATALOGUE, card_named
from studio.models.install import variants
from studio.models.install.copies import copies_in
from studio.models.install.fetching import fetched
from studio.models.model import Model, Record
from studio.models.runtime import process
from studio.storage import check_destination, temporary_folder

SUFFIXES = (".ckpt", ".th", ".pt", ".pth", ".safetensors", ".onnx")
_DEVICES_OF_WINDOWS = r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?"


class Installed(NamedTuple):
    model: Model
    warnings: tuple[str, ...]


def install(name: str, job: Job, source: Path | None = None) -> Installed:
    """Install the catalogue's `name` from a file, archive or folder, or else from the network.

    Where its card `needs_consent`, the caller has shown its terms and the user has accepted them.
    """
    card = CATALOGUE[name]
    if any(model.name.casefold() == name.casefold() and not model.card for model in store.every_model()):
        raise StudioError(f"A model of your own is named {name}. Remove it first, and add it under another name.")
    record = Record(architecture=card.architecture, configuration=card.configuration, stems=card.stems, from_card=True)
    fetching, building = job.split(1 if source else 12, 8)
    with store.staging(name) as folder, temporary_folder(folder.parent) as scratch:
        check_destination(folder, card.disk_bytes)
        with nullcontext(copies_in(source, card, scratch, fetching)) if source else fetched(card, fetching) as files:
            return _built(Model(folder, record), files, f"{card.title} cannot be installed", building)


def _built(model: Model, files: Sequence[Path], failure: str, job: Job) -> Installed:
    try:
        record, warnings = process.call(None, model.title, variants.build, model, files, job=job)
    except NetworkFailed as error:
        raise NetworkFailed(f"{error} Nothing was installed.") from error
    except UnsuitableModel as error:
        raise StudioError(f"{failure}: {error}.") from error
    job.report(1)
    return Installed(store.commit(record, model.folder), warnings)


def _is_reserved(name: str) -> bool:
    """The models that we vouch for are known by their names, so no other may have them."""
    return bool((card := card_named(name)) and card.run_by_us) or bool(re.fullmatch(_DEVICES_OF_WINDOWS, name.lower()))


def suggested_name(path: Path) -> str:
    name = re.sub(r"[^\w .()+-]", "_", path.stem)[:90].strip(" .()+-") or "model"
    return f"my-{name}" if _is_reserved(name) else name


def recognise(
    path: Path, configuration: Path | None = None, options: Mapping[str, Any] | None = None
) -> tuple[str, Recognised]:
    """The name of a file's architecture, and what the model is. `options` are for a bare ONNX graph."""
    candidate = Candidate(path, configuration, options or {})
    with explained(f"read {path}"):
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise StudioError(f"{path.name} is larger than {MAX_MODEL_BYTES // 2**30} GB, the limit for a model.")
        if not candidate.is_graph:
            if options:
                raise SettingError("An FFT size, a compensation factor and a primary stem are only for ONNX files.")
            _ = candidate.checkpoint
        try:
            for name in architecture_names():
                if found := architecture_class(name).recognise(candidate):
                    configured(name, found.configuration)
                    return name, found
        except UnsuitableModel as error:
            raise StudioError(f"{path.name} cannot be added: {error}.") from error
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            raise StudioError(
                f"{path.name} cannot be added, since its configuration does not suit it: {error}."
            ) from error
    example = next(iter(candidate.checkpoint.arrays))[:80]
    raise StudioError(
        f"{path.name} is of an architecture that we do not build. Its weights have names such as {example}."
    )


def check_name(name: str) -> None:
    """Whether a model that is added can be called this."""
    if _is_reserved(name):
        raise SettingError(f"{name!r} cannot name a model of your own, since it is reserved. Choose another name.")
    if not re.fullmatch(r"\w[\w .()+-]{0,99}(?<![ .])", name):
        raise SettingError(f"{name!r} cannot name a model. Use letters, digits, spaces and dashes.")
    if any(model.name.casefold() == name.casefold() for model in store.every_model()):
        raise StudioError(f"There is already a model named {name}. Remove it first, or choose another name.")


def add(path: Path, name: str, architecture: str, found: Recognised, job: Job) -> Installed:
    """Add the user's own model, once `recognise` has said what it is."""
    check_name(name)
    record = Record(architecture=architecture, configuration=found.configuration, stems=found.stems)
    with store.staging(name) as folder:
        check_destination(folder, 2 * path.stat().st_size)
        return _built(Model(folder, record), [path], f"{path.name} cannot be added", job)
