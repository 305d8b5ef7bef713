"""One frozen dataclass describes each method's settings. Panels, `--set`, checks and files derive from it."""

import dataclasses
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from studio.errors import SettingError
from studio.quantities import readings

Value = bool | int | float | str
_WORDS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Spec:
    """One setting. Its default's type is its type."""

    default: Value
    label: str
    help: str
    unit: str = ""
    limits: tuple[float, float] = (0, 0)
    choices: tuple[str, ...] = ()
    # For the window: the choices' names, where a capital letter is not enough; and what a value of 0 means.
    titles: tuple[str, ...] = ()
    zero: str = ""
    advanced: bool = False
    # The value is the path of an audio file, for which the window offers a picker.
    is_file: bool = False
    # The setting has an effect only while this other one has one of these values.
    needs: tuple[str, tuple[Value, ...]] | None = None

    @property
    def allowed(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return (
                f"one of {', '.join(self.choices)}" if self.choices else "a file's path" if self.is_file else "a name"
            )
        kind = "a whole number " if isinstance(self.default, int) else ""
        return f"{kind}from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()

    def checked(self, name: str, value: object) -> Value:
        """`value`, which may be text as typed, in this setting's type."""
        if self.is_file and isinstance(value, os.PathLike):
            value = os.fspath(value)
        meanings = self._meanings(value.strip() if isinstance(value, str) and not self.is_file else value)
        if not meanings:
            raise SettingError(f"{name} must be {self.allowed}, not {repr(value)[:60]}.")
        if len(meanings) > 1:
            raise SettingError(f"{name}={value} could mean {meanings[0]:g} or {meanings[1]:g}. Write one of those.")
        return meanings[0]

    def _meanings(self, value: object) -> list[Value]:
        """The allowed values that it can stand for."""
        if isinstance(self.default, bool):
            return [_WORDS[word]] if (word := str(value).lower()) in _WORDS else []
        if isinstance(self.default, str):
            if not isinstance(value, str) or (self.is_file and "\0" in value):
                return []
            if not self.choices:
                return [value]
            titled = zip(self.choices, self.titles or self.choices, strict=True)
            return [choice for choice, title in titled if _letters(value) in (_letters(choice), _letters(title))]
        if isinstance(value, bool | np.bool_) or not isinstance(value, str | numbers.Real):
            return []
        found: list[Any] = readings(value, self.unit) if isinstance(value, str) else [value]
        allowed = [float(number) for number in found if self.limits[0] <= number <= self.limits[1]]
        if isinstance(self.default, int):
            return [int(number) for number in allowed if number.is_integer()]
        return [*allowed]


def _letters(text: str) -> str:
    """What is left of a choice once case, spaces and dashes are set aside."""
    return re.sub(r"[\s_-]", "", text.lower())


def setting(default: Value, label: str, help: str, **details: Any) -> Any:
    return dataclasses.field(default=default, metadata={"spec": Spec(default, label, help, **details)})


def low_cut(default: float) -> Any:
    return setting(default, "Low cut", "Everything below this goes to the backing.", unit="Hz", limits=(0, 20000))


def inpainting(default: bool) -> Any:
    return setting(default, "Rebuild the backing", "Refill what the vocals took from the backing, from like moments.")


def leaning() -> Any:
    text = "Above 0 for a cleaner backing, as for karaoke. Below 0 for cleaner vocals."
    return setting(0.0, "Favour the backing", text, limits=(-3, 3))


def window(default: float) -> Any:
    text = "Longer tells close pitches apart; shorter follows quick sounds."
    return setting(default, "Window", text, unit="s", limits=(0.01, 0.4), advanced=True)


_DENOISING = {"advanced": True, "needs": ("denoise", ("lms", "nlms"))}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What every method has."""

    low_cut_hz: float = low_cut(100.0)
    inpaint: bool = inpainting(False)
    denoise: str = setting(
        "off",
        "Denoise",
        "Run an adaptive filter on the vocals.",
        choices=("off", "lms", "nlms"),
        titles=("Off", "LMS", "NLMS"),
        advanced=True,
    )
    denoise_reference: str = setting(
        "delayed",
        "Denoise reference",
        "The delayed vocals lessen hiss. The backing cancels leakage, and needs a small step.",
        choices=("backing", "delayed"),
        **_DENOISING,
    )
    denoise_order: int = setting(32, "Denoise order", "The adaptive filter's taps.", limits=(1, 512), **_DENOISING)
    denoise_step: float = setting(
        0.005, "Denoise step", "Larger adapts sooner, and distorts more.", limits=(0.0001, 1), **_DENOISING
    )

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.checked(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """The method's own settings first, then those that all have."""
        shared = {field.name for field in dataclasses.fields(Settings)}
        fields = sorted(dataclasses.fields(cls), key=lambda field: field.name in shared)
        return {field.name: field.metadata["spec"] for field in fields}

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        for name in values:
            if name not in cls.specs():
                raise SettingError(f"There is no setting {repr(name)[:60]}. This method has {', '.join(cls.specs())}.")
        return cls(**values)

    def values(self) -> dict[str, Value]:
        return {name: getattr(self, name) for name in self.specs()}


@contextmanager
def labelled(settings: type[Settings]) -> Iterator[None]:
    """An error raised in the block calls the settings by their labels, as the window does."""
    try:
        yield
    except SettingError as error:
        labels = {name: f"“{spec.label}”" for name, spec in settings.specs().items() if "_" in name}
        raise SettingError(re.sub(r"\w+", lambda word: labels.get(word[0], word[0]), str(error))) from error


def parse_assignments(assignments: list[str]) -> dict[str, str]:
    """`KEY=VALUE` words, as `--set` takes them."""
    values = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise SettingError(f"A setting is written KEY=VALUE, not {repr(assignment)[:60]}.")
        values[name.strip().lower().replace("-", "_")] = value
    return values
