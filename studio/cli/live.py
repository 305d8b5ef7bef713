"""`unmix-studio live`."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from studio.audio.live.run import LiveRun
from studio.audio.playback.devices import list_devices
from studio.audio.playback.portaudio import libraries_hushed
from studio.cli import terminal
from studio.dsp.blas import single_threaded_blas
from studio.errors import SettingError, StudioError, explained
from studio.limits import MAX_CHANNELS, MAX_RATE, MIN_RATE
from studio.separators.live import LiveSeparator, Stream
from studio.separators.settings import parse_assignments

_READ_BYTES = 2**16


def _list_devices() -> None:
    for direction in ("input", "output"):
        print(f"{direction.capitalize()} devices:")
        devices = list_devices(direction)
        for device in devices:
            terminal.result(f"  {device.index:>2}  {device.name}{' (default)' * device.is_default}")
        if not devices:
            print("  none")


def _pipe(separator: LiveSeparator, rate: int, channels: int) -> None:
    """More than two channels go through as consecutive pairs."""
    pairs = [slice(first, min(first + 2, channels)) for first in range(0, channels, 2)]
    streams = [Stream(separator, rate, pair.stop - pair.start) for pair in pairs]

    def write(results: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        backing = np.concatenate([mix - vocals for mix, vocals in results], axis=1).astype("<f4")
        if not np.isfinite(backing).all():
            raise StudioError("The method gave samples that are not numbers, so it was stopped.")
        sys.stdout.buffer.write(backing.tobytes())
        sys.stdout.buffer.flush()

    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as source, single_threaded_blas():
        waiting = b""
        while data := source.read(_READ_BYTES):
            waiting += data
            whole = len(waiting) - len(waiting) % (4 * channels)
            samples = np.frombuffer(waiting[:whole], "<f4").reshape(-1, channels)
            waiting = waiting[whole:]
            write(stream.push(samples[:, pair]) for stream, pair in zip(streams, pairs, strict=True))
        write(stream.finish() for stream in streams)
    if waiting:
        terminal.warn(f"The input ended {len(waiting)} bytes into a frame. Is it 32-bit floats in {channels} channels?")


def _devices(separator: LiveSeparator, arguments: Namespace) -> None:
    live = LiveRun(
        lambda rate, channels: separator.for_devices(rate, channels).warmed(),
        arguments.input,
        arguments.output,
        arguments.rate,
    )
    try:
        terminal.tell(f"{live.names[0]} to {live.names[1]} at {live.rate} Hz, {live.delay_s:.2f} s late. Ctrl+C stops.")
        terminal.tell("With a microphone, use headphones: speakers can feed back.")
        reported, warnings = 0, {""}
        while live.running:
            time.sleep(0.2)
            if live.relay.dropouts > reported:
                reported = live.relay.dropouts
                terminal.warn(f"Dropout {reported}: the sound fell behind, and has caught up.")
            if (warning := live.warning) not in warnings:
                warnings.add(warning)
                terminal.warn(warning)
    finally:
        live.stop()
    raise StudioError(live.problem)


def run(arguments: Namespace) -> int:
    if arguments.list_devices:
        _list_devices()
        return 0
    separator = LiveSeparator.of(arguments.method, parse_assignments(arguments.set))
    if arguments.rate is not None and not MIN_RATE <= arguments.rate <= MAX_RATE:
        raise SettingError(f"--rate must be from {MIN_RATE} to {MAX_RATE} Hz.")
    if not arguments.pipe:
        if arguments.channels is not None:
            raise SettingError("--channels goes with --pipe. A device's own channels are used.")
        with suppress(KeyboardInterrupt), libraries_hushed():
            _devices(separator, arguments)
        return 0
    if arguments.rate is None or arguments.channels is None or arguments.input or arguments.output:
        raise SettingError("--pipe needs --rate and --channels, and takes no devices.")
    if not 1 <= arguments.channels <= MAX_CHANNELS:
        raise SettingError(f"--channels must be from 1 to {MAX_CHANNELS}.")
    with explained("pass the audio on"), suppress(KeyboardInterrupt):
        try:
            _pipe(separator, arguments.rate, arguments.channels)
        except OSError as error:
            if not terminal.is_broken_pipe(error):
                raise
            terminal.abandon_output()
    return 0
