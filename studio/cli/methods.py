"""`unmix-studio methods`."""

from argparse import Namespace

from studio.cli import terminal
from studio.project.recipes.library import list_recipes
from studio.separators.live import live_forms
from studio.separators.registry import METHODS, default_method
from studio.separators.settings import Spec


def _print_setting(name: str, spec: Spec) -> None:
    default = f"{spec.default:g}" if isinstance(spec.default, float) else str(spec.default).lower()
    print(f"    {f'{name}={default}':<28} {spec.help} ({spec.allowed})")


def _print_recipes() -> None:
    listed, faults = list_recipes()
    print("Recipes, for --recipe:")
    for each in listed:
        missing = ", ".join(each.recipe.missing_models())
        needs = f" To install first: {missing}." if missing else ""
        terminal.result(f"    {each.id:<28} {each.recipe.summary or each.recipe.name}{needs}")
    for fault in faults.values():
        terminal.warn(fault)


def run(arguments: Namespace) -> int:
    for name, method in METHODS.items():
        print(f"{name}{' (default)' * (name == default_method())}: {method.summary}")
        if method.only_splits:
            print("  It only splits a stem in two, and cannot separate a whole song.")
        specs = method.settings.specs()
        for key, spec in specs.items():
            _print_setting(key, spec)
        if name in live_forms():
            live = {key: spec for key, spec in live_forms()[name].settings.specs().items() if specs.get(key) != spec}
            print(f"  It also runs live{', with:' if live else '.'}")
            for key, spec in live.items():
                _print_setting(key, spec)
        print()
    _print_recipes()
    return 0
