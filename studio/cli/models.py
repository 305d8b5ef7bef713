"""`unmix-studio models`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from studio.cli import terminal
from studio.errors import SettingError
from studio.separators.models import mdx, store
from studio.separators.models.spleeter_install import TERMS, install_spleeter


def _list() -> None:
    models = store.installed()
    for model in models:
        terminal.result(f"{model.name}: {model.description}")
    if not models:
        terminal.tell("No model is installed. `unmix-studio models install spleeter` fetches one.")


def _install(name: str, wheel: Path | None) -> None:
    if name != store.SPLEETER:
        if wheel or not (name.endswith(".whl") or Path(name).is_file()):
            raise SettingError(
                f"Only spleeter can be installed, not {name!r}. For your own model, use `models add FILE`."
            )
        wheel = Path(name)
    if not wheel and any(model.name == store.SPLEETER for model in store.installed()):
        terminal.tell("spleeter is already installed.")
        return
    terminal.tell(TERMS)
    with terminal.progress("Installing spleeter") as job:
        install_spleeter(job, wheel)
    terminal.tell("spleeter is installed, and neural is now the default method.")


def _add(arguments: Namespace) -> None:
    given = {name: getattr(arguments, name) for name in ("fft_size", "compensation", "primary")}
    details = replace(
        mdx.suggested_details(arguments.file), **{key: value for key, value in given.items() if value is not None}
    )
    with terminal.progress(f"Checking {arguments.file.name}") as job:
        model = mdx.add_model(arguments.file, arguments.name or mdx.suggested_name(arguments.file), details, job)
    terminal.tell(f"Added {model.name}: {model.description}. Choose it with --set model=NAME.")


def run(arguments: Namespace) -> int:
    match arguments.action:
        case "list":
            _list()
        case "install":
            _install(arguments.name, arguments.wheel)
        case "add":
            _add(arguments)
        case "remove":
            store.remove(arguments.name)
    return 0
