import contextlib
import random
import re

import numpy as np
import pytest
import scipy

import studio
from studio.errors import SettingError
from studio.separators.live import LiveSeparator, Stream, live_forms
from studio.separators.methods.bandstop import BandstopSettings, backing_taps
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
    assert ran >= (2 if method == "bandstop" else 6)


@pytest.mark.parametrize("method", [name for name in live_forms() if name != "neural"])
def test_live_settings_at_their_limits_give_finite_output(method):
    chance, ran = random.Random(method), 0
    for _ in range(10):
        with contextlib.suppress(SettingError):
            separator = LiveSeparator.of(method, extremes(live_forms()[method].settings, chance))
            assert np.isfinite(Stream(separator, chance.choice([4000, 8000]), 2).push(noise(24_000))).all()
            ran += 1
    assert ran >= (1 if method == "bandstop" else 4)


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        *(("stop_to_hz", typed, 1200) for typed in ("1200Hz", "1200 hz", "1.2kHz", "1,2 k", "1 200", "1,200.0")),
        *(("stop_to_hz", typed, 1200.5) for typed in ("1200,5", "1.200,5 Hz", "1\N{NO-BREAK SPACE}200,5")),
        ("ripple_db", "1,5", 1.5),
        ("ripple_db", "1,500 dB", 1.5),
        ("denoise_step", "0,125", 0.125),
        ("design", "Chebyshev II", "chebyshev2"),
    ],
)
def test_units_and_commas_are_read_as_people_mean_them(name, typed, meant):
    assert Separator.of("bandstop", {name: typed}).settings.values()[name] == meant


@pytest.mark.parametrize(
    ("typed", "said"), [("1,500", r"could mean 1\.5 or 1500"), ("120 dB", "must be"), ("1,2,3", "must be")]
)
def test_a_number_that_is_in_doubt_is_refused(typed, said):
    with pytest.raises(SettingError, match=said):
        Separator.of("repet", {"low_cut_hz": typed})


@pytest.mark.parametrize("design", ["fir", "butterworth", "chebyshev2"])
def test_bandstop_gives_any_attenuation_in_its_range(design):
    steep = {"stop_from_hz": 1000, "stop_to_hz": 1060, "pass_above_hz": 1260, "ripple_db": 6}
    for rate, values, step in ((44_100, {}, 13), (8000, steep, 1)):
        for attenuation_db in range(10, 81, step if design == "fir" else 13):
            settings = BandstopSettings.of(values | {"design": design, "attenuation_db": attenuation_db})
            hz, gain = scipy.signal.freqz(backing_taps(settings, rate), worN=2**13, fs=rate)
            stopped = abs(gain[(hz >= settings.stop_from_hz) & (hz <= settings.stop_to_hz)])
            assert 20 * np.log10(stopped.max()) < 0.1 - attenuation_db
            assert abs(gain[hz >= settings.pass_above_hz]).min() > 10 ** (-settings.ripple_db / 20)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"neural", "subtract", "drums", "kam"}))
def test_no_number_in_its_range_is_refused_unless_it_crosses_another(method):
    chance = random.Random(method)
    for name, spec in METHODS[method].settings.specs().items():
        for _ in range(0 if isinstance(spec.default, bool | str) else 3):
            value = type(spec.default)(chance.uniform(*spec.limits))
            try:
                separator = Separator.of(method, {name: value})
            except SettingError as error:
                assert len(set(re.findall(r"\w+_hz", str(error)))) == 2
            else:
                assert np.isfinite(studio.separate(noise(3000), 8000, method, **separator.settings.values())).all()
