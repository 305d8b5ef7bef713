"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import sys
import types

import msgspec
import pytest

import studio
from studio.models.catalogue import CATALOGUE, Card
from studio.separators.registry import METHODS
from tests.support.sounds import RATE, ROOT, mix, stems, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def test_the_examples_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "album").mkdir()
    for name, samples in zip(
        ("vocals.wav", "backing.wav", "song.flac", "album/a.flac"), (*stems(6), mix(6), mix(1)), strict=True
    ):
        write(name, samples, subtype="PCM_24")
    for language, text in examples(ROOT / "docs" / "command-line.md"):
        if language == "python":
            exec(text, {})
        for line in text.splitlines() if language == "sh" else ():
            assert cli(*shlex.split(line.removeprefix("unmix-studio"))).status == 0, line
    assert (tmp_path / "edited" / "song.vocals.flac").exists()


def test_the_example_method_works_once_registered(monkeypatch):
    ((_, text),) = examples(ROOT / "docs" / "architecture.md")
    monkeypatch.setitem(sys.modules, "gate", module := types.ModuleType("gate"))
    exec(text, vars(module))
    monkeypatch.setitem(METHODS, "gate", module.METHOD)
    loose, strict = (studio.separate(mix(4, start=2), RATE, "gate", above_db=level).vocals.std() for level in (10, 45))
    assert loose > strict > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!https://)([^)]+)\)", page.read_text("utf-8"))
    for name, _, anchor in (link.partition("#") for link in links):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_contents_list_every_page():
    listed = set(re.findall(r"\]\((.+?)\)", (ROOT / "docs" / "README.md").read_text("utf-8")))
    assert listed == {page.name for page in PAGES} - {"README.md"}


def test_the_table_of_models_is_that_of_their_cards():
    maker = runpy.run_path(str(ROOT / "docs" / "make_model_table.py"))
    page = maker["PAGE"].read_text("utf-8")
    assert maker["with_table"](page) == page
    assert all(f"| `{name}` |" in page for name in CATALOGUE)


def test_the_example_card_is_all_that_a_model_needs():
    (text,) = re.findall(r"^```toml\n(.*?)^```", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.S | re.M)
    assert msgspec.toml.decode(text, type=Card) == CATALOGUE["scnet-small"]
