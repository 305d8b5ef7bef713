"""Finding sound devices, and a rate that they take. Any thread may call these functions."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from studio.audio.playback.portaudio import DeviceError, exclusively, library, rescan

Direction = Literal["input", "output"]

_WASAPI = "Windows WASAPI"
# Windows offers every device through these as well, with more delay or for one program alone.
_BESIDE_WASAPI = ("MME", "Windows DirectSound", "Windows WDM-KS")


@dataclass(frozen=True)
class Device:
    """One direction of a sound device. `index` is PortAudio's number for it, which lasts until the next rescan."""

    index: int
    name: str
    channels: int
    rate: int
    is_default: bool
    # The name of PortAudio's host API, such as ALSA or Core Audio.
    host: str
    # False for a second route to a device that is listed already.
    is_listed: bool


def _all_devices(direction: Direction) -> list[Device]:
    with exclusively():
        rescan()
        portaudio = library()
        hosts = portaudio.query_hostapis()
        default = portaudio.default.device[direction]
        found = [each for each in portaudio.query_devices() if each[f"max_{direction}_channels"]]
    listed = {hosts[each["hostapi"]]["name"] for each in found}
    if _WASAPI in listed:
        listed -= set(_BESIDE_WASAPI)
        default = next(host for host in hosts if host["name"] == _WASAPI)[f"default_{direction}_device"]

    def described(each: dict[str, Any]) -> Device:
        host = hosts[each["hostapi"]]["name"]
        return Device(
            each["index"],
            each["name"] if listed == {host} else f"{each['name']} ({host})",
            min(each[f"max_{direction}_channels"], 2),
            round(each["default_samplerate"]),
            each["index"] == default,
            host,
            host in listed,
        )

    return [described(each) for each in found]


def list_devices(direction: Direction) -> list[Device]:
    """Each device once. New ones are found unless a stream is open."""
    return [device for device in _all_devices(direction) if device.is_listed]


def find_device(direction: Direction, wanted: str = "") -> Device:
    """A device by its number, its name or a part of its name. With nothing wanted, it is the system's default.

    A number, or a whole name with its host API in brackets, also finds the routes that are not listed.
    """
    everything = _all_devices(direction)
    devices = [device for device in everything if device.is_listed]
    if not devices:
        raise DeviceError(f"No sound {direction} device was found.")
    if not wanted:
        return next((device for device in devices if device.is_default), devices[0])
    for device in everything:
        if wanted in (device.name, f"{device.name} ({device.host})", str(device.index)):
            return device
    matches = [device for device in devices if wanted.casefold() in device.name.casefold()]
    matches = matches or [
        device for device in everything if wanted.casefold() in f"{device.name} ({device.host})".casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    names = ", ".join(device.name for device in matches or devices)
    raise DeviceError(f"{'Several' if matches else 'No'} {direction} devices match {wanted!r}. There are: {names}.")


def host_settings(device: Device) -> Any:
    """What the device's host API must be told. WASAPI takes only the system mixer's rate unless asked to convert."""
    return library().WasapiSettings(auto_convert=True) if device.host == _WASAPI else None


def accepted_rate(wanted: int, **devices: Device) -> int:
    """The first of the wanted rate and the usual ones that the `input` and `output` devices all take."""
    portaudio = library()
    checks = {"input": portaudio.check_input_settings, "output": portaudio.check_output_settings}

    def takes(direction: str, rate: int) -> bool:
        device = devices[direction]
        with exclusively(), suppress(portaudio.PortAudioError):
            checks[direction](
                device.index,
                channels=device.channels,
                dtype="float32",
                extra_settings=host_settings(device),
                samplerate=rate,
            )
            return True
        return False

    rates = dict.fromkeys((wanted, *(device.rate for device in devices.values()), 48_000, 44_100))
    for rate in rates:
        if all(takes(direction, rate) for direction in devices):
            return rate
    for direction, device in devices.items():
        if not any(takes(direction, rate) for rate in rates):
            raise DeviceError(
                f"{device.name} cannot be opened at {wanted} Hz or any usual rate. Is another program using it?"
            )
    names = " and ".join(f"{device.name} runs at {device.rate} Hz" for device in devices.values())
    raise DeviceError(f"{names}, and they share no rate. Give them the same one in the system's sound settings.")
