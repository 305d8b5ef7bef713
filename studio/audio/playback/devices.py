"""Finding sound devices, and a rate that they take."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from studio.audio.playback.portaudio import DeviceError, exclusively, library, open_ports

Direction = Literal["input", "output"]


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    channels: int
    rate: int
    is_default: bool


def list_devices(direction: Direction) -> list[Device]:
    with exclusively():
        portaudio = library()
        # PortAudio looks for devices only as it starts, and can restart only while no stream is open.
        if not open_ports:
            portaudio._terminate()
            portaudio._initialize()
        hosts = portaudio.query_hostapis()
        default = portaudio.default.device[direction]
        found = [each for each in portaudio.query_devices() if each[f"max_{direction}_channels"]]
    several = len({each["hostapi"] for each in found}) > 1
    return [
        Device(
            each["index"],
            each["name"] + (f" ({hosts[each['hostapi']]['name']})" if several else ""),
            min(each[f"max_{direction}_channels"], 2),
            round(each["default_samplerate"]),
            each["index"] == default,
        )
        for each in found
    ]


def find_device(direction: Direction, wanted: str = "") -> Device:
    """By number, name or part of a name. With nothing wanted, the system's default."""
    devices = list_devices(direction)
    if not devices:
        raise DeviceError(f"No sound {direction} device was found.")
    if not wanted:
        return next((device for device in devices if device.is_default), devices[0])
    exact = [device for device in devices if wanted in (device.name, str(device.index))]
    matches = exact or [device for device in devices if wanted.casefold() in device.name.casefold()]
    if exact or len(matches) == 1:
        return matches[0]
    names = ", ".join(device.name for device in matches or devices)
    raise DeviceError(f"{'Several' if matches else 'No'} {direction} devices match {wanted!r}. There are: {names}.")


def accepted_rate(wanted: int, **devices: Device) -> int:
    """The first of the wanted rate and the usual ones that the `input` and `output` devices all take."""
    portaudio = library()
    checks = {"input": portaudio.check_input_settings, "output": portaudio.check_output_settings}
    for rate in (wanted, *(device.rate for device in devices.values()), 48_000, 44_100):
        with exclusively(), suppress(portaudio.PortAudioError):
            for direction, device in devices.items():
                checks[direction](device.index, channels=device.channels, dtype="float32", samplerate=rate)
            return rate
    names = " and ".join(device.name for device in devices.values())
    raise DeviceError(f"{names} cannot be opened at {wanted} Hz or any usual rate. Is another program using it?")
