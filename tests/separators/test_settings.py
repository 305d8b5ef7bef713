import contextlib
import random

import numpy as np
import pytest

import studio
from studio.errors import SettingError
from studio.separators.live import LiveSeparator, Stream, live_forms
from studio.separators.registry import METHODS, Separator
from studio.separators.settings import parse_assignments
from tests.support.sounds import noise

WORDS = [
    "",
    "=",
    "nan",
    "inf",
    "-1",
    "1e999",
    "1,5",
    "0x10",
    "true",
    "²",
    "\0",
    "9" * 5000,
    "off",
    " 3 ",
    "2.5",
    "{}",
    "%s",
]


@pytest.mark.parametrize("method", METHODS)
def test_every_number_out_of_range_is_refused_with_its_range(method):
    specs = METHODS[method].settings.specs()
    assert {"low_cut_hz", "inpaint", "denoise"} <= specs.keys()
    for name, spec in specs.items():
        if not isinstance(spec.default, bool | str):
            for value in (spec.limits[0] - 1, spec.limits[1] + 1, float("nan"), None, True):
                with pytest.raises(SettingError, match=f"{name} must be .*{spec.limits[0]:g} to {spec.limits[1]:g}"):
                    Separator.of(method, {name: value})


def test_typed_text_becomes_the_settings_own_type():
    values = parse_assignments(["neighbours= 40", "low-cut-hz=1e2", "inpaint=TRUE", "mask=Wiener"])
    assert Separator.of("neighbours", values) == Separator.of(
        "neighbours", {"neighbours": np.int64(40), "inpaint": True, "mask": "wiener"}
    )


def test_fuzzed_assignments_give_settings_or_one_line():
    chance, outcomes = random.Random(0), set()
    for _ in range(3000):
        method = chance.choice(list(METHODS))
        names = [*METHODS[method].settings.specs(), *WORDS]
        words = [
            chance.choice(names) + chance.choice(["=", "=", "", "=="]) + chance.choice(WORDS)
            for _ in range(chance.randint(1, 2))
        ]
        try:
            Separator.of(method, parse_assignments(words))
            outcomes.add("accepted")
        except SettingError as error:
            outcomes.add("refused")
            assert "\n" not in str(error)
            assert len(str(error)) < 500
    assert outcomes == {"accepted", "refused"}


def extremes(settings, chance):
    specs = settings.specs()
    names = chance.sample(sorted(specs), 4)
    return {
        name: chance.choice(specs[name].choices or (specs[name].limits if specs[name].limits[1] else (True, False)))
        for name in names
    }


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"neural", "subtract", "drums"}))
def test_settings_at_their_limits_give_finite_stems(method):
    chance, ran = random.Random(method), 0
    for _ in range(14):
        with contextlib.suppress(SettingError):
            values, rate = extremes(METHODS[method].settings, chance), chance.choice([4000, 8000, 44100])
            assert np.isfinite(studio.separate(noise(chance.choice([300, 12_000])), rate, method, **values)).all(), (
                values
            )
            ran += 1
    assert ran


@pytest.mark.parametrize("method", [name for name in live_forms() if name != "neural"])
def test_live_settings_at_their_limits_give_finite_output(method):
    chance, ran = random.Random(method), 0
    for _ in range(10):
        with contextlib.suppress(SettingError):
            separator = LiveSeparator.of(method, extremes(live_forms()[method].settings, chance))
            assert np.isfinite(Stream(separator, chance.choice([4000, 8000]), 2).push(noise(24_000))).all()
            ran += 1
    assert ran
