"""A question whose answers are things to do."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QWidget

from studio.ui.widgets.messages import ask


def choose(
    parent: QWidget, text: str, answers: Mapping[str, Callable[[], object]], *, refusal: str = "Cancel"
) -> Callable[[], object] | None:
    """Do what the chosen button stands for, and return that. The first is the default."""
    chosen = answers.get(ask(parent, text, *answers, refusal=refusal) or "")
    if chosen:
        chosen()
    return chosen
