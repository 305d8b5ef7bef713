import json
import random

import pytest

from studio.project.presets import delete_preset, load_presets, save_preset
from studio.separators.registry import Separator
from tests.support.fuzz import mutated

VERSION_1 = {"version": 1, "name": "Café", "method": "pan", "settings": {"width": 0.5, "inpaint": False}}


def own():
    return [preset for preset in load_presets()[0] if preset.path]


def test_a_preset_is_saved_replaced_and_deleted_whatever_its_name(home):
    for width in (0.3, 0.4):
        save_preset("../a/b 東京", Separator.of("pan", {"width": width}))
    (preset,) = own()
    assert (preset.name, preset.separator.settings.width, preset.path.parent) == ("../a/b 東京", 0.4, home / "presets")
    delete_preset(preset)
    assert not own()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_preset_opens_as_any_editor_saves_it(home, encoding):
    (home / "presets").mkdir()
    (home / "presets" / "a.json").write_text(
        json.dumps(VERSION_1, indent=1, ensure_ascii=False), encoding, newline="\r\n"
    )
    assert [(preset.name, preset.separator) for preset in own()] == [
        ("Café", Separator.of("pan", VERSION_1["settings"]))
    ]


def test_a_damaged_preset_is_named_and_left_and_the_others_still_load(home):
    save_preset("Good", Separator.of("repet"))
    chance, bad, refused = random.Random(0), home / "presets" / "bad.json", 0
    for data in [
        b"",
        b"\xff\xfe\xfd",
        b"[" * 50_000,
        *(json.dumps(mutated(VERSION_1, chance)).encode() for _ in range(200)),
    ]:
        bad.write_bytes(data)
        presets, warnings = load_presets()
        assert "Good" in [preset.name for preset in presets]
        assert all("bad.json" in warning for warning in warnings)
        assert bad.read_bytes() == data
        refused += len(warnings)
    assert refused > 100
