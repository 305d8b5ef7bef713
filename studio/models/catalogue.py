"""The models that can be installed by name. Each is a card in `resources/models`. It imports nothing heavy."""

from typing import Annotated, Any

import msgspec

from studio.bundled import resource
from studio.limits import MAX_STEMS

# The last is the remainder. A model that hears letters has none.
Stems = Annotated[tuple[str, ...], msgspec.Meta(max_length=MAX_STEMS)]
FileName = Annotated[str, msgspec.Meta(pattern=r"^\w[\w.+-]*$")]


class PinnedFile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A published file, which is used only if it has this size and hash."""

    name: FileName
    size: Annotated[int, msgspec.Meta(gt=0)]
    sha256: Annotated[str, msgspec.Meta(pattern="^[0-9a-f]{64}$")]


class Card(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A model on offer. docs/architecture.md describes each field."""

    name: FileName
    title: str
    summary: str
    authors: str
    terms: str
    needs_consent: bool = False
    run_by_us: bool = False
    preference: int = 0
    architecture: str
    stems: Stems
    configuration: dict[str, Any] = {}
    hub: Annotated[str, msgspec.Meta(pattern=r"^([\w.-]+/[\w.-]+@[0-9a-f]{40})?$")] = ""
    release: Annotated[str, msgspec.Meta(pattern=r"^(https?://\S+/)?$")] = ""
    files: Annotated[tuple[PinnedFile, ...], msgspec.Meta(min_length=1)]
    older_file: PinnedFile | None = None
    disk_bytes: int
    cost: Annotated[float, msgspec.Meta(gt=0)]
    scores: dict[str, float] = {}
    answer: tuple[tuple[float, ...], ...] = ()
    is_starter: bool = False

    def __post_init__(self) -> None:
        if bool(self.hub) == bool(self.release):
            raise ValueError("a card has either a hub or a release")

    @property
    def gives(self) -> str:
        return ", ".join(self.stems) or "letters"

    @property
    def all_files(self) -> tuple[PinnedFile, ...]:
        return (*self.files, self.older_file) if self.older_file else self.files

    @property
    def download_bytes(self) -> int:
        return sum(file.size for file in self.files)

    @property
    def size(self) -> str:
        download, disk = self.download_bytes / 1e6, self.disk_bytes / 1e6
        return f"It takes {download:.0f} MB to download, and up to {disk:.0f} MB on disk."

    @property
    def about(self) -> str:
        """What it is for, and whether we can vouch for it."""
        return self.summary if self.run_by_us else f"{self.summary} Not run by us with its real weights."


def _cards() -> list[Card]:
    """Those that we can vouch for first, and then by their published scores."""
    cards = [msgspec.toml.decode(path.read_bytes(), type=Card) for path in resource("models").glob("*.toml")]
    return sorted(cards, key=lambda card: (-card.preference * card.run_by_us, -card.scores.get("vocals", 0), card.name))


CATALOGUE = {card.name: card for card in _cards()}
# The quick model that set-up installs. It gives the slow ones' drafts, and runs live.
STARTER = next(card for card in CATALOGUE.values() if card.is_starter)


def card_named(name: str) -> Card | None:
    return next((card for card in CATALOGUE.values() if card.name.casefold() == name.casefold()), None)


def giving(*stems: str) -> Card | None:
    """The model to suggest to someone who wants these stems."""
    return next((card for card in CATALOGUE.values() if {*stems} <= {*card.stems}), None)


def giving_letters() -> Card:
    """The model with which lyrics are timed."""
    return next(card for card in CATALOGUE.values() if not card.stems)
