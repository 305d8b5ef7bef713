"""The methods by name, and a method together with its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from studio.errors import SettingError
from studio.models import store
from studio.separators.method import Method, Plan
from studio.separators.methods import bandstop, blend, drums, hpss, kam, neighbours, neural, pan, repet, subtract
from studio.separators.settings import Settings

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (neural, blend, neighbours, repet, kam, hpss, pan, bandstop, subtract, drums)
}


def default_method() -> str:
    return "neural" if any("vocals" in model.stems for model in store.installed()) else "blend"


@dataclass(frozen=True)
class Separator:
    method: Method
    settings: Settings

    @classmethod
    def of(cls, name: str | None = None, values: Mapping[str, Any] | None = None) -> "Separator":
        name = default_method() if name is None else name
        method = METHODS.get(name.strip().lower()) if isinstance(name, str) else None
        if method is None:
            raise SettingError(f"There is no method {repr(name)[:60]}. The methods are {', '.join(METHODS)}.")
        return cls(method, method.settings.of(values or {}))

    def plan(self) -> Plan:
        """How it will run here. A model that is not installed is a `StudioError`."""
        return self.method.plan(self.settings)
