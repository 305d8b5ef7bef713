"""`unmix-studio models`."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from studio.cli import terminal
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import CATALOGUE, STARTER, Card, card_named
from studio.models.install import installing
from studio.models.install.checking import check
from studio.models.install.copies import card_in_archive, card_of


def _list() -> None:
    models = store.every_model()
    for model in models:
        terminal.result(f"{model.name}: {model.description}{f'. {model.card.terms}' if model.card else ''}")
    for fault in store.damaged().values():
        terminal.warn(str(fault))
    if not models:
        terminal.tell("No model is installed.")
    elif default := store.default():
        terminal.tell(f"The default is {default.name}.")
    if offers := [card for card in CATALOGUE.values() if not store.is_installed(card.name)]:
        terminal.tell("`unmix-studio models install NAME` fetches one of these:")
    for card in offers:
        terminal.tell(f"  {card.name}: {card.about}")


def _chosen(name: str, file: Path | None) -> tuple[Card, Path | None]:
    """The card that the user means. A file may stand in place of the name."""
    if card := card_named(name):
        return card, file
    if not file and os.path.isfile(name) and (card := card_of(Path(name), Job()) or card_in_archive(Path(name))):
        return card, Path(name)
    if not file and STARTER.older_file and Path(name).suffix == Path(STARTER.older_file.name).suffix:
        return STARTER, Path(name)
    raise SettingError(
        f"Only {', '.join(sorted(CATALOGUE, key=lambda each: each != STARTER.name))} can be installed, not {name!r}. "
        "For your own model, use `models add FILE`."
    )


def _ask_consent(card: Card) -> None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise SettingError(f"{card.title} is installed only if you accept its terms. To do so, add --accept-terms.")
    print("Do you accept these terms? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise StudioError("The terms were not accepted, so nothing was installed.")


def _report(installed: installing.Installed, done: str) -> None:
    for warning in installed.warnings:
        terminal.warn(warning)
    name, default = installed.model.name, store.default()
    if default and default.name == name:
        terminal.tell(f"{done}, and is now the default.")
    elif not installed.model.stems:
        terminal.tell(f"{done}.")
    else:
        always = f", or once and for all with `models default {name}`" if "vocals" in installed.model.stems else ""
        terminal.tell(f"{done}. Choose it with --set model={name}{always}.")


def _is_sound(name: str) -> bool:
    try:
        with terminal.progress(f"Checking {name}") as job:
            check(name, job)
    except StudioError as error:
        terminal.fail(str(error))
        return False
    return True


def _install(card: Card, file: Path | None, *, accepts_terms: bool) -> None:
    if not file and store.is_installed(card.name):
        try:
            check(card.name, Job())
            terminal.tell(f"{card.name} is already installed.")
            return
        except StudioError:
            terminal.tell(f"{card.name} is damaged, so it is installed again.")
    terminal.tell(f"{card.title}: {card.about} {card.terms} {'' if file else card.size}".rstrip())
    if card.needs_consent and not accepts_terms:
        _ask_consent(card)
    with terminal.progress(f"Installing {card.name}") as job:
        installed = installing.install(card.name, job, file)
    _report(installed, f"{card.name} is installed")


def _add(arguments: Namespace) -> None:
    path = arguments.file
    options = {name: getattr(arguments, name) for name in ("fft_size", "compensation", "primary")}
    options = {name: value for name, value in options.items() if value is not None}
    card = card_of(path, Job())
    if card and card.run_by_us and not arguments.name:
        raise SettingError(f"{path.name} is {card.title}'s file. Use `models install {card.name} FILE`.")
    if card and path.suffix.lower() != ".onnx" and not (arguments.name or arguments.config):
        return _install(card, path, accepts_terms=False)
    architecture, found = installing.recognise(path, arguments.config, options)
    with terminal.progress(f"Checking {path.name}") as job:
        added = installing.add(path, arguments.name or installing.suggested_name(path), architecture, found, job)
    if found.warning:
        terminal.warn(f"{found.warning} See --fft-size, --compensation and --primary.")
    _report(added, f"Added {added.model.name}: {added.model.description}. It is ready")


def _check(name: str | None) -> int:
    names = [name] if name else [*(model.name for model in store.every_model()), *store.damaged()]
    sound = [each for each in names if _is_sound(each)]
    for each in sound:
        terminal.result(f"{each}: sound")
    if not names:
        terminal.tell("No model is installed.")
    return int(sound != names)


def _default(name: str | None) -> None:
    if name is not None:
        store.choose(name)
    if default := store.default():
        terminal.result(default.name)
    else:
        terminal.tell("No model is the default, so Blend is.")


def run(arguments: Namespace) -> int:
    match arguments.action:
        case "list":
            _list()
        case "install":
            _install(*_chosen(arguments.name, arguments.file), accepts_terms=arguments.accept_terms)
        case "add":
            _add(arguments)
        case "check":
            return _check(arguments.name)
        case "default":
            _default(arguments.name)
        case "remove":
            store.remove(arguments.name)
    return 0
