"""The methods by name, and a method together with its settings."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from studio.errors import SettingError, StudioError
from studio.models import store
from studio.models.stems import with_remainder
from studio.separators.method import Method, Plan
from studio.separators.methods import bandstop, blend, drums, hpss, kam, neighbours, neural, pan, repet, subtract
from studio.separators.settings import Settings

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (neural, blend, neighbours, repet, kam, hpss, pan, bandstop, subtract, drums)
}


def default_method() -> str:
    return "neural" if store.default() else "blend"


@dataclass(frozen=True)
class Separator:
    method: Method
    settings: Settings
    # The stems that are wanted, where that is known and is not all of them.
    wanted: frozenset[str] = field(default=frozenset(), compare=False)

    @classmethod
    def of(cls, name: str | None = None, values: Mapping[str, Any] | None = None) -> "Separator":
        name = default_method() if name is None else name
        method = METHODS.get(name.strip().lower()) if isinstance(name, str) else None
        if method is None:
            raise SettingError(f"There is no method {repr(name)[:60]}. The methods are {', '.join(METHODS)}.")
        return cls(method, method.settings.of(values or {}))

    def plan(self) -> Plan:
        """How it will run here. A model that is not installed is a `StudioError`."""
        plan = self.method.plan(self.settings)
        needed = {"vocals" if key == "backing" else key for key in self.wanted}
        if plan.stems_run_apart and needed and needed < set(plan.stems[:-1]):
            return replace(plan, stems=with_remainder([stem for stem in plan.stems if stem in needed]))
        return plan

    def for_stems(self, keys: Iterable[str]) -> "Separator":
        """The same, but free to leave out of its plan any stem that these do not need. `backing` needs the vocals."""
        return replace(self, wanted=frozenset(keys))

    def warm(self) -> None:
        """Start to load what a run will need, without waiting. The run itself says if anything is wrong."""
        with suppress(StudioError):
            self.method.warm(self.settings)
