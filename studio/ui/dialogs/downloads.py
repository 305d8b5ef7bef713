"""The offer to download the models that a recipe needs, with their sizes and terms."""

from PySide6.QtWidgets import QWidget

from studio.models.catalogue import CATALOGUE
from studio.project.recipes.recipe import Recipe
from studio.ui.controllers.goals import Goals, size_in_words
from studio.ui.widgets.messages import ask


def agrees_to_download(parent: QWidget, names: list[str], purpose: str) -> bool:
    """True at once if there is nothing to download."""
    cards = [CATALOGUE[name] for name in names]
    models = "\n\n".join(f"{card.title}, {size_in_words([card.name])}. {card.about} {card.terms}" for card in cards)
    answer = "Accept and download" if any(card.needs_consent for card in cards) else "Download"
    question = f"{purpose} needs {'a model' if len(cards) == 1 else 'these models'}, downloaded just once."
    return not cards or ask(parent, f"{question}\n\n{models}", answer) is not None


def pursue(parent: QWidget, goals: Goals, recipe: Recipe) -> bool:
    """Separate by this recipe. False if the user declines a download that it needs."""
    if agreed := agrees_to_download(parent, recipe.missing_models(), f"“{recipe.name}”"):
        goals.pursue(recipe)
    return agreed
