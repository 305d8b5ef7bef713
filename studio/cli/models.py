"""`unmix-studio models`."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from studio.cli import terminal
from studio.errors import SettingError, StudioError
from studio.models import store
from studio.models.catalogue import CATALOGUE, SPLEETER, Entry, entry_for
from studio.separators.models import mdx_import
from studio.separators.models.install import install
from studio.separators.models.mdx_table import known_details


def _list() -> None:
    models = store.installed()
    for model in models:
        terminal.result(f"{model.name}: {model.description}")
    if not models:
        terminal.tell("No model is installed.")
    if offers := [entry for entry in CATALOGUE.values() if not store.is_installed(entry.name)]:
        terminal.tell("`unmix-studio models install NAME` fetches one of these:")
    for entry in offers:
        terminal.tell(f"  {entry.name}: {entry.summary}")


def _chosen(name: str, file: Path | None) -> tuple[Entry, Path | None]:
    """The entry that the user means. A file may stand in place of the name."""
    if named := [entry for entry in CATALOGUE.values() if entry.name.casefold() == name.casefold()]:
        return named[0], file
    if not file and (entry := entry_for(Path(name)) or (CATALOGUE[SPLEETER] if name.endswith(".whl") else None)):
        return entry, Path(name)
    raise SettingError(
        f"Only {', '.join(sorted(CATALOGUE, key=lambda each: each != SPLEETER))} can be installed, not {name!r}. "
        "For your own model, use `models add FILE`."
    )


def _ask_consent(entry: Entry) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise SettingError(f"{entry.title} is installed only if you accept its terms. To do so, add --accept-terms.")
    print("Do you accept these terms? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise StudioError("The terms were not accepted, so nothing was installed.")


def _install(arguments: Namespace) -> None:
    entry, file = _chosen(arguments.name, arguments.file)
    if not file and store.is_installed(entry.name):
        terminal.tell(f"{entry.name} is already installed.")
        return
    terminal.tell(f"{entry.title}: {entry.summary} {entry.terms} {'' if file else entry.size}".rstrip())
    if entry.needs_consent and not arguments.accept_terms:
        _ask_consent(entry)
    with terminal.progress(f"Installing {entry.name}") as job:
        install(entry.name, job, file)
    if store.find("").name == entry.name:
        terminal.tell(f"{entry.name} is installed, and is now the default.")
    else:
        terminal.tell(f"{entry.name} is installed. Choose it with --set model={entry.name}.")


def _add(arguments: Namespace) -> None:
    path = arguments.file
    if (entry := entry_for(path)) and entry.kind != "mdx":
        raise SettingError(f"{path.name} is {entry.title}'s file. Use `models install {entry.name} FILE`.")
    values = {name: getattr(arguments, name) for name in ("fft_size", "compensation", "primary")}
    given = {name: value for name, value in values.items() if value is not None}
    details = replace(mdx_import.suggested_details(path), **given)
    with terminal.progress(f"Checking {path.name}") as job:
        model = mdx_import.add_model(path, arguments.name or mdx_import.suggested_name(path), details, job)
    if given != values and not known_details(path):
        terminal.warn(f"{mdx_import.unknown_warning(path, details)} See --fft-size, --compensation and --primary.")
    terminal.tell(f"Added {model.name}: {model.description}. Choose it with --set model=NAME.")


def run(arguments: Namespace) -> int:
    match arguments.action:
        case "list":
            _list()
        case "install":
            _install(arguments)
        case "add":
            _add(arguments)
        case "remove":
            store.remove(arguments.name)
    return 0
