"""Reading a recipe's file. Every mistake is found before any work starts, and is given with its line."""

import codecs
import difflib
import os
import re
import tomllib
import unicodedata
from bisect import bisect_left
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from studio.errors import SettingError, explained
from studio.project.recipes.recipe import COMBINES, MIX, REST, Mistake, Place, Recipe, Step, Use
from studio.separators.registry import METHODS, Separator, default_method

MAX_BYTES = 2**15
MAX_STEPS = 16
MAX_METHODS_A_STEP = 8
_LONGEST_NAME, _LONGEST_SUMMARY = 100, 500
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class RecipeError(SettingError):
    """A recipe that cannot be used. `line` counts from 1."""

    def __init__(self, source: str, line: int, cause: str) -> None:
        super().__init__(f"{source}, line {line}: {cause}" if source else f"Line {line}: {cause}")
        self.line, self.cause = line, cause


def read_text(path: Path) -> str:
    """As an editor may have saved it: in UTF-8, UTF-16 or Windows-1252, with any system's line ends."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise SettingError(f"The recipe {path} is not a file.")
    with explained(f"read the recipe {path}"), path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise SettingError(f"{path} is too large to be a recipe. The limit is {MAX_BYTES // 1024} KB.")
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), unmarked)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\0\x1a")


def read_recipe(path: Path) -> Recipe:
    return parse_recipe(read_text(path), path)


def parse_recipe(text: str, path: Path | None = None) -> Recipe:
    """A file that the recipe names is found from `path`'s folder, and a recipe with no name gets its name."""
    source = str(path or "")
    if len(text) > MAX_BYTES:
        raise RecipeError(source, 1, f"It is too long. The limit is {MAX_BYTES // 1024} KB.")
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # A recipe that is copied from a page may bring its fence.
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecipeError(source, *_syntax_error(text, error)) from None
    try:
        recipe = _recipe(table, path)
        recipe.routes()
    except Mistake as mistake:
        raise RecipeError(source, _line_of(text, table, mistake.place), str(mistake)) from None
    return recipe


def _syntax_error(text: str, error: Exception) -> tuple[int, str]:
    lines = text.rstrip("\n").split("\n")
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error), re.DOTALL)
    if found is None:
        return 1, "This is not a TOML file that can be read."
    number = min(int(found[2] or len(lines)), len(lines))
    line = lines[number - 1]
    at = line[int(found[3] or len(line) + 1) - 1 :]
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", at):
        return number, 'It has curly quotation marks, and a recipe needs straight ones, like "this".'
    if at and not at[0].isascii() and unicodedata.category(at[0]) in ("Zs", "Cf"):
        return number, f"It has a {unicodedata.name(at[0]).lower()}, which looks like a space or like nothing."
    if re.search(r"\\", line) and re.search("escape|hex", found[1], re.IGNORECASE):
        return number, "A path with backslashes goes in single quotation marks, as in 'C:\\Music\\song.wav'."
    if re.search(r"=\s*-?\d+,\d", line):
        return number, "A number needs a point, not a comma, as in 1.5."
    advice = ' Words go in quotation marks, like "this".' if found[1] == "Invalid value" and at[:1].isalpha() else ""
    return number, f"This is not valid TOML: {found[1][:1].lower()}{found[1][1:200]}.{advice}"


def _value_at(table: Any, place: Place) -> Any:
    """None where there is nothing. One table may stand for a list of one."""
    for key in place:
        if isinstance(key, int):
            table = next(iter(_listed(table)[key:]), None)
        else:
            items = table.items() if isinstance(table, dict) else ()
            table = next((value for each, value in items if _key(each) == key), None)
    return table


def _line_of(text: str, table: dict[str, Any], place: Place) -> int:
    """tomllib keeps no positions. A key is on the last line from which misspelling it everywhere loses its value."""
    while place and _value_at(table, place) is None:
        place = place[:-1]
    if not place:
        return 1
    lines, word = text.split("\n"), next(key for key in reversed(place) if isinstance(key, str))
    pattern = re.compile(rf"\b{re.escape(word).replace('_', '[-_]')}\b", re.IGNORECASE)

    def survives(line: int) -> bool:
        misspelt = (each if at < line else pattern.sub(rf"\g<0>_{at}", each) for at, each in enumerate(lines))
        with suppress(ValueError):
            return _value_at(tomllib.loads("\n".join(misspelt)), place) is not None
        return False

    return max(bisect_left(range(len(lines)), True, key=survives), 1)


def _key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _fields(table: Any, place: Place, what: str, known: Collection[str] | None) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise Mistake(place, f"{what} must be a table, such as {_EXAMPLES[what]}.")
    fields: dict[str, Any] = {}
    for written, value in table.items():
        if (key := _key(written)) in fields:
            raise Mistake((*place, key), f"{what} has {key[:60]} twice.")
        if known is not None and key not in known:
            near = difflib.get_close_matches(key, known, 1)
            advice = f"Did you mean {near[0]}?" if near else f"It can have {', '.join(known)}."
            raise Mistake((*place, key), f"{what} has no key {written[:60]!r}. {advice}")
        fields[key] = value
    return fields


_EXAMPLES = {"A step": "one that begins with [[step]]", "A method": '{ method = "blend" }'}


def _words(value: Any, place: Place, longest: int = _LONGEST_NAME) -> str:
    text = " ".join(value.split()) if isinstance(value, str) else ""
    if not 0 < len(text) <= longest or any(unicodedata.category(each) == "Cc" for each in text):
        raise Mistake(place, f"{place[-1]} needs words in quotation marks, of up to {longest} characters.")
    return text


def _recipe(table: dict[str, Any], path: Path | None) -> Recipe:
    fields = _fields(table, (), "A recipe", ("name", "summary", "step"))
    name = _words(fields.get("name", path.stem[:_LONGEST_NAME] if path else "Recipe"), ("name",))
    summary = _words(fields["summary"], ("summary",), _LONGEST_SUMMARY) if fields.get("summary", "") != "" else ""
    listed = _listed(fields.get("step", []))
    if not 0 < len(listed) <= MAX_STEPS:
        raise Mistake(("step", MAX_STEPS), f"A recipe needs 1 to {MAX_STEPS} steps. Each begins with [[step]].")
    steps: list[Step] = []
    for index, step in enumerate(listed):
        named = {name for earlier in steps for name in earlier.keep.values()}
        steps.append(_step(step, ("step", index), named, path))
    return Recipe(name, tuple(steps), summary)


def _step(table: Any, place: Place, named: set[str], path: Path | None) -> Step:
    """`named` has the names that earlier steps have given, in which capitals count."""
    fields = _fields(table, place, "A step", ("on", "use", "combine", "keep"))
    for key, example in (("on", f'"{MIX}" or "{REST}"'), ("use", '[{ method = "blend" }]'), ("keep", '["vocals"]')):
        if fields.get(key, []) in ([], {}):
            raise Mistake((*place, key), f"This step needs a line such as {key} = {example}.")
    on = _words(fields["on"], (*place, "on"))
    on = on if on in named else next((name for name in named if name.lower() == on.lower()), on.lower())
    if len(listed := _listed(fields["use"])) > MAX_METHODS_A_STEP:
        raise Mistake((*place, "use"), f"A step can use at most {MAX_METHODS_A_STEP} methods.")
    uses = tuple(_use(use, (*place, "use", index), path) for index, use in enumerate(listed))
    combine = _words(fields.get("combine", "mean"), (*place, "combine")).lower()
    if combine not in COMBINES:
        raise Mistake((*place, "combine"), f"combine must be one of {', '.join(COMBINES)}, not {combine!r}.")
    if combine != "mean" and any(use.weight != 1 for use in uses):
        raise Mistake((*place, "combine"), f"Weights count only in a mean. Take them out, or do not use {combine}.")
    return Step(on, uses, _keep(fields["keep"], (*place, "keep")), combine)


def _keep(value: Any, place: Place) -> dict[str, str]:
    if isinstance(value, dict):
        names = {_words(given, place).lower(): _words(name, place) for given, name in value.items()}
        return {given: given if name.lower() == given else name for given, name in names.items()}
    return {given: given for given in (_words(each, place).lower() for each in _listed(value))}


def _use(table: Any, place: Place, path: Path | None) -> Use:
    values = _fields(table, place, "A method", None)
    name = _words(values.pop("method", "neural" if "model" in values else default_method()), (*place, "method"))
    weight = values.pop("weight", 1)
    if type(weight) not in (int, float) or not 0 < weight < 1e6:
        raise Mistake((*place, "weight"), f"weight must be a number above 0, not {repr(weight)[:60]}.")
    at = "method"
    try:
        specs = METHODS[Separator.of(name).method.name].settings.specs()
        for at, value in values.items():
            if at not in specs:
                Separator.of(name, {at: value})
            values[at] = specs[at].checked(at, value)
            if specs[at].is_file and values[at] and path:
                values[at] = str(path.absolute().parent / os.path.expanduser(values[at]))
        at = "method"
        separator = Separator.of(name, values)
    except SettingError as error:
        raise Mistake((*place, at), str(error)) from error
    for at in (key for key, spec in specs.items() if spec.is_file):
        if not os.path.isfile(os.path.expanduser(named := values.get(at, ""))):
            cause = f"There is no file {named}." if named else f"{separator.method.title} needs a file as its {at}."
            raise Mistake((*place, at if named else "method"), cause)
    return Use(separator, weight)
