"""Loading a command's model in its own process while this one imports the rest. It imports little itself."""

from argparse import Namespace
from contextlib import suppress

from studio.errors import StudioError


def start_loading_model(arguments: Namespace) -> None:
    """Only for the usual calls of `separate`. A wrong guess costs nothing but an idle process."""
    if arguments.method not in (None, "neural") or arguments.recipe:
        return
    from studio.models import engine, store

    values = {name: value for name, _, value in (assignment.partition("=") for assignment in arguments.set)}
    with suppress(StudioError):
        model = store.find(values["model"]) if values.get("model") else store.default()
        if model and values.get("quality") != "published":
            engine.warm(model, values.get("device", engine.CPU))
