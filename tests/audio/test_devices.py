import sys
from types import SimpleNamespace

import pytest

from studio.audio.live.run import LiveRun
from studio.audio.playback import player, portaudio
from studio.audio.playback.devices import find_device, list_devices
from studio.audio.playback.player import Player
from studio.audio.playback.portaudio import DeviceError
from studio.separators.live import LiveSeparator
from tests.support.machine import wait_for
from tests.support.sounds import RATE, noise
from tests.support.stand_ins import StandInPortAudio

SPEAKERS = ("Speakers", "Core Audio", "output", RATE)
HEADPHONES = ("Headphones", "Core Audio", "output", RATE)
WINDOWS = [
    ("Microsoft Sound Mapper - Output", "MME", "output", RATE),
    ("Speakers (Realtek High Definiti", "MME", "output", RATE),
    ("Microphone (USB)", "MME", "input", RATE),
    ("Speakers (Realtek High Definition Audio)", "Windows DirectSound", "output", RATE),
    ("Television (HDMI)", "Windows WASAPI", "output", 48_000),
    ("Speakers (Realtek High Definition Audio)", "Windows WASAPI", "output", 48_000),
    ("Microphone (USB)", "Windows WASAPI", "input", RATE),
    ("Speakers (Realtek HD Audio output)", "Windows WDM-KS", "output", 48_000),
]
UNDERFLOW = 4


@pytest.fixture
def system(monkeypatch):
    """Calling it puts a stand-in with those devices in PortAudio's stead."""

    def install(*devices):
        monkeypatch.setitem(sys.modules, "sounddevice", made := StandInPortAudio(*devices))
        portaudio.library.cache_clear()
        return made

    yield install
    portaudio.library.cache_clear()


@pytest.fixture
def song_player():
    made = Player()
    made.set_source(noise(30 * RATE), RATE)
    yield made
    made.close()


def test_headphones_plugged_in_during_a_pause_are_listed_and_played_through(system, song_player, monkeypatch):
    monkeypatch.setattr(player, "_RELEASE_AFTER_S", 0.05)
    machine = system(SPEAKERS)
    song_player.seek(3)
    song_player.play()
    wait_for(lambda: machine.streams)
    song_player.pause()
    machine.plugged.append(HEADPHONES)
    wait_for(lambda: len(list_devices("output")) == 2)
    song_player.play()
    wait_for(lambda: machine.streams and machine.streams[0].play().any())
    assert [stream.name for stream in machine.streams] == ["Headphones"]
    assert song_player.position_s == pytest.approx(3, abs=0.02)


def test_a_short_pause_keeps_the_device_open(system, song_player, monkeypatch):
    monkeypatch.setattr(player, "_RELEASE_AFTER_S", 60)
    machine = system(SPEAKERS)
    song_player.play()
    wait_for(lambda: machine.streams and machine.streams[0].play().any())
    (stream,) = machine.streams
    song_player.pause()
    wait_for(lambda: not stream.play().any())
    song_player.play()
    wait_for(lambda: stream.play().any())
    assert machine.streams == [stream]


def test_a_device_that_keeps_running_dry_gets_a_deeper_buffer_and_plays_on(system, song_player):
    machine = system(SPEAKERS)
    song_player.play()
    wait_for(lambda: machine.streams)
    (shallow,) = machine.streams
    for _ in range(3):
        shallow.play(UNDERFLOW)
    wait_for(lambda: any(stream.latency > shallow.latency for stream in machine.streams))
    (deep,) = machine.streams
    wait_for(lambda: deep.play().any())
    assert (song_player.playing, song_player.problem) == (True, "")


def test_a_failed_restart_is_explained_and_the_next_one_works(system):
    machine = system(SPEAKERS)
    machine.fails_to_start = True
    for _ in range(2):
        with pytest.raises(DeviceError, match="sound system did not answer"):
            find_device("output")
    machine.fails_to_start = False
    assert find_device("output").name == "Speakers"


def test_windows_lists_each_device_once_and_a_part_of_a_name_finds_it(system):
    system(*WINDOWS)
    assert [device.name for device in list_devices("output")] == [WINDOWS[4][0], WINDOWS[5][0]]
    assert find_device("output", "speakers").index == find_device("output").index == 5
    assert find_device("input", "micro").index == 6


@pytest.mark.parametrize(
    ("wanted", "index"),
    [("1", 1), ("Speakers (Realtek High Definiti (MME)", 1), ("Television (HDMI) (Windows WASAPI)", 4), ("mapper", 0)],
)
def test_a_number_or_a_name_with_its_host_api_finds_any_route(system, wanted, index):
    system(*WINDOWS)
    assert find_device("output", wanted).index == index


def test_wasapi_converts_between_devices_of_different_rates(system):
    machine = system(*WINDOWS)
    run = LiveRun(LiveSeparator.of("pan", {}).for_devices, "micro", "speakers")
    opened = len(machine.streams)
    run.stop()
    assert (run.rate, opened, machine.streams) == (RATE, 2, [])


def test_devices_that_share_no_rate_are_named_with_their_rates(system):
    system(("Microphone", "ALSA", "input", 16_000), ("Speakers", "ALSA", "output", 48_000))
    with pytest.raises(DeviceError, match=r"Microphone runs at 16000 Hz and Speakers runs at 48000 Hz.*share no rate"):
        LiveRun(LiveSeparator.of("pan", {}).for_devices, "", "")


def test_a_separator_that_cannot_keep_up_gives_way_to_an_easier_one_which_says_so(system):
    def separator(delay, **more):
        return SimpleNamespace(delay=delay, push=lambda samples: (samples, samples), **more)

    def is_eased():
        if len(run.relay.incoming) < 1000:
            run.relay.incoming.put(noise(1000))
        return run.warning == "eased"

    system(*WINDOWS)
    easier = separator(9000, needs_easing=False, warning="eased")
    run = LiveRun(lambda *_: separator(100, needs_easing=True, warning="", eased=lambda: easier), "", "")
    wait_for(is_eased)
    run.stop()
    assert not run.problem
