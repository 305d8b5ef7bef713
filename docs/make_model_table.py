"""Writes the table of models in models.md from their cards: `python docs/make_model_table.py`."""

import re
from pathlib import Path

from studio.models.catalogue import CATALOGUE

PAGE = Path(__file__).with_name("models.md")
_COLUMNS = "Name", "Gives", "Published vocal SDR", "Download", "Run by us", "Terms of the weights"
_HEAD = f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|\n"


def with_table(page: str) -> str:
    rows = [
        (
            f"`{card.name}`",
            card.gives,
            f"{card.scores['vocals']} dB" if card.scores else "",
            f"{card.download_bytes / 1e6:.0f} MB",
            "yes" if card.run_by_us else "**no**",
            card.terms,
        )
        for card in CATALOGUE.values()
    ]
    table = _HEAD + "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return re.sub(rf"{re.escape(_HEAD)}(\|.*\n)*", lambda _: table, page)


if __name__ == "__main__":
    PAGE.write_text(with_table(PAGE.read_text("utf-8")), "utf-8")
