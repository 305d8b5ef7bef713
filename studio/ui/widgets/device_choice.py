"""A list of sound devices."""

from contextlib import suppress

from PySide6.QtWidgets import QComboBox

from studio.audio.playback.devices import Direction, find_device, list_devices
from studio.audio.playback.portaudio import DeviceError, devices_held
from studio.ui.widgets.controls import described, guard_wheel, refill

_DEFAULT = {"": "The system's default"}


class DeviceChoice(QComboBox):
    """Looks for new devices each time it is opened. Its data is a name for `find_device`, or "" for the default."""

    def __init__(self, direction: Direction, name: str) -> None:
        super().__init__()
        self._direction = direction
        described(self, f"{direction.capitalize()} device")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        guard_wheel(self)
        refill(self, {name: name} | _DEFAULT, name)

    def refresh(self) -> None:
        """A chosen device that is missing stays chosen, since the default in its stead could feed back."""
        chosen, options = self.currentData(), dict(_DEFAULT)
        with suppress(DeviceError), devices_held():
            options |= {device.name: device.name for device in list_devices(self._direction)}
            if chosen not in options:
                # The saved name may carry its host API, or be that of a route which is not listed.
                device = find_device(self._direction, chosen)
                if chosen in (device.name, f"{device.name} ({device.host})"):
                    chosen = options[device.name] = device.name
        options.setdefault(chosen, f"{chosen} (not connected)")
        refill(self, options, chosen)

    def showPopup(self) -> None:
        self.refresh()
        super().showPopup()
