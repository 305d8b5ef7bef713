"""The export formats, and what each can hold."""

from dataclasses import dataclass

from studio.errors import SettingError

DEPTHS = {"wav": (32, 24, 16), "flac": (24, 16), "mp3": (), "ogg": ()}
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_HIGHEST_OGG_RATE = 192_000


@dataclass(frozen=True)
class Encoding:
    """A format, and for WAV and FLAC the bits in a sample: 32 is float, and 0 is the format's most."""

    format: str = "wav"
    bits: int = 0

    def __post_init__(self) -> None:
        if self.format not in DEPTHS:
            raise SettingError(f"The format must be one of {', '.join(DEPTHS)}, not {self.format!r}.")
        depths = DEPTHS[self.format]
        if self.bits and self.bits not in depths:
            offered = f"holds {' or '.join(map(str, depths))} bits" if depths else "has no bit depth to choose"
            raise SettingError(f"{self.format.upper()} {offered}.")
        object.__setattr__(self, "bits", self.bits or max(depths, default=0))

    @property
    def lossy(self) -> bool:
        return not self.bits

    def rate_for(self, rate: int) -> int:
        if self.format == "mp3" and rate not in _MP3_RATES:
            return 44100 if rate % 44100 == 0 else next((each for each in _MP3_RATES if each > rate), 48000)
        if self.format == "ogg" and not 8000 <= rate <= _HIGHEST_OGG_RATE:
            return 8000 if rate < 8000 else _HIGHEST_OGG_RATE
        return rate

    def size_of(self, shape: tuple[int, ...], rate: int) -> int:
        """About how many bytes the file takes."""
        frames, channels = shape
        if self.lossy:
            return round(frames / rate * 40_000)
        return frames * channels * self.bits // (8 if self.format == "wav" else 12)
