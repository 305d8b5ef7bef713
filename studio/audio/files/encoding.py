"""The export formats, and what each can hold."""

from collections.abc import Sequence
from dataclasses import dataclass

from studio.audio.files.containers.mpeg import MPEG1_KBITS, MPEG2_KBITS
from studio.errors import SettingError

DEPTHS = {"wav": (32, 24, 16), "flac": (24, 16), "mp3": (), "ogg": (), "m4a": (), "video": (), "stem": ()}
# In kbit/s. In a stem file it is that of each of the five tracks.
BITRATES: dict[str, Sequence[int]] = {
    "mp3": MPEG1_KBITS,
    "ogg": range(64, 501),
    **dict.fromkeys(("m4a", "video", "stem"), range(32, 513)),
}
_USUAL_KBITS_A_CHANNEL = 128
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_RATES = {"mp3": _MP3_RATES, "m4a": (*_MP3_RATES, 64000, 88200, 96000), "stem": (44100, 48000)}
_HIGHEST_OGG_RATE = 192_000


def nearest_rate(rate: int, rates: Sequence[int]) -> int:
    """The rate itself if it is offered, or else one that divides it, or else the next above or the highest."""
    if rate in rates:
        return rate
    halves = [each for each in rates if each >= 44100 and rate % each == 0]
    return max(halves) if halves else next((each for each in rates if each > rate), rates[-1])


def codec_kbits(codec: str, asked: int, rate: int, channels: int) -> int:
    """The bit rate asked for, or the usual one, brought down to what the codec can use at this sample rate."""
    kbits = asked or _USUAL_KBITS_A_CHANNEL * channels
    if codec == "libmp3lame":
        offered = MPEG1_KBITS if rate >= 32000 else MPEG2_KBITS if rate >= 16000 else MPEG2_KBITS[:8]
        return max(each for each in offered if each <= kbits)
    # An AAC frame holds at most six bits for each sample.
    return min(kbits, 256 * channels if codec == "libopus" else 6 * rate * channels // 1000)


@dataclass(frozen=True)
class Encoding:
    """A format; for WAV and FLAC the bits in a sample, of which 32 is float; and for the others kbit/s.

    0 bits is the format's most, and a bit rate of 0 is its usual one.
    """

    format: str = "wav"
    bits: int = 0
    bitrate: int = 0

    def __post_init__(self) -> None:
        if self.format not in DEPTHS:
            raise SettingError(f"The format must be one of {', '.join(DEPTHS)}, not {self.format!r}.")
        depths = DEPTHS[self.format]
        if self.bits and self.bits not in depths:
            offered = f"holds {' or '.join(map(str, depths))} bits" if depths else "has no bit depth to choose"
            raise SettingError(f"{self.title} {offered}.")
        object.__setattr__(self, "bits", self.bits or max(depths, default=0))
        if self.bitrate and self.bitrate not in (bitrates := BITRATES.get(self.format, ())):
            if not bitrates:
                raise SettingError(f"{self.title} is lossless, and has no bit rate to choose.")
            last = bitrates[-1]
            offered = f"{bitrates[0]} to" if isinstance(bitrates, range) else f"{', '.join(map(str, bitrates[:-1]))} or"
            raise SettingError(f"{self.title} takes a bit rate of {offered} {last} kbit/s, not {self.bitrate}.")

    @property
    def title(self) -> str:
        return {"video": "A video", "stem": "A stem file"}.get(self.format, self.format.upper())

    @property
    def lossy(self) -> bool:
        return not self.bits

    def rate_for(self, rate: int) -> int:
        if self.format == "ogg":
            return min(max(rate, 8000), _HIGHEST_OGG_RATE)
        return nearest_rate(rate, _RATES.get(self.format, (rate,)))

    def size_of(self, shape: tuple[int, ...], rate: int) -> int:
        """About how many bytes one signal takes."""
        frames, channels = shape
        if self.lossy:
            return round(frames / rate * 160 * (self.bitrate or 250))
        return frames * channels * self.bits // (8 if self.format == "wav" else 12)
