"""The settings of the MDX-Net models that Ultimate Vocal Remover (UVR) knows, which it tells apart by a hash.

The values are those of `mdx_model_data/model_data_new.json` in UVR's repository TRvlvr/application_data.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from studio.errors import explained

# All of them have this hop.
HOP = 1024
_HASHED_BYTES = 10_240_000


@dataclass(frozen=True)
class Details:
    """What an ONNX file does not say about itself. `primary` is the stem that it gives, or `no-` and what it lacks."""

    fft_size: int = 6144
    compensation: float = 1.035
    primary: str = "vocals"

    @property
    def stem(self) -> str:
        """The stem that is kept. A model of the backing, or of all but some sound, gives it by subtraction."""
        return "vocals" if self.primary == "backing" else self.primary.removeprefix("no-")

    def __str__(self) -> str:
        return f"an FFT of {self.fft_size}, a factor of {self.compensation:g} and the stem “{self.primary}”"


def known_details(path: Path) -> Details | None:
    """UVR's settings for this file, whatever it is called, going by the MD5 of its end."""
    with explained(f"read {path}"), path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _HASHED_BYTES))
        return KNOWN.get(hashlib.md5(file.read(_HASHED_BYTES), usedforsecurity=False).hexdigest())


KNOWN = {
    "0ddfc0eb5792638ad5dc27850236c246": Details(6144, 1.035, "vocals"),
    "0f2a6bc5b49d87d64728ee40e23bceb1": Details(5120, 1.019, "backing"),
    "1c56ec0224f1d559c42fd6fd2a67b154": Details(5120, 1.025, "backing"),
    "1d64a6d2c30f709b8c9b4ce1366d96ee": Details(5120, 1.065, "backing"),
    "203f2a3955221b64df85a41af87cf8f0": Details(6144, 1.035, "backing"),
    "26d308f91f3423a67dc69a6d12a8793d": Details(8192, 1.035, "other"),
    "291c2049608edb52648b96e27eb80e95": Details(6144, 1.035, "backing"),
    "2cdd429caac38f0194b133884160f2c6": Details(7680, 1.045, "backing"),
    "2f5501189a2f6db6349916fabe8c90de": Details(6144, 1.035, "vocals"),
    "398580b6d5d973af3120df54cee6759d": Details(7680, 1.75, "vocals"),
    "488b3e6f8bd3717d9d7c428476be2d75": Details(7680, 1.035, "backing"),
    "4910e7827f335048bdac11fa967772f9": Details(4096, 1.035, "drums"),
    "53c4baf4d12c3e6c3831bb8f5b532b93": Details(7680, 1.043, "vocals"),
    "55657dd70583b0fedfba5f67df11d711": Details(6144, 1.022, "backing"),
    "5d343409ef0df48c7d78cce9f0106781": Details(7680, 1.075, "vocals"),
    "5f6483271e1efb9bfb59e4a3e6d4d098": Details(6144, 1.035, "vocals"),
    "65ab5919372a128e4167f5e01a8fda85": Details(8192, 1.035, "other"),
    "6703e39f36f18aa7855ee1047765621d": Details(16384, 1.035, "bass"),
    "6b31de20e84392859a3d09d43f089515": Details(6144, 1.035, "vocals"),
    "73492b58195c3b52d34590d5474452f6": Details(7680, 1.043, "vocals"),
    "77d07b2667ddf05b9e3175941b4454a0": Details(7680, 1.021, "vocals"),
    "867595e9de46f6ab699008295df62798": Details(7680, 1.03, "vocals"),
    "8a88db95c7fb5dbe6a095ff2ffb428b1": Details(5120, 1.026, "backing"),
    "94ff780b977d3ca07c7a343dab2e25dd": Details(6144, 1.039, "backing"),
    "970b3f9492014d18fefeedfe4773cb42": Details(7680, 1.009, "vocals"),
    "a3cd63058945e777505c01d2507daf37": Details(6144, 1.03, "vocals"),
    "b02be2d198d4968a121030cf8950b492": Details(5120, 1.02, "no-crowd"),
    "b06327a00d5e5fbc7d96e1781bbdb596": Details(6144, 1.035, "backing"),
    "b33d9b3950b6cbf5fe90a32608924700": Details(7680, 1.03, "vocals"),
    "b6bccda408a436db8500083ef3491e8b": Details(7680, 1.02, "backing"),
    "b78da4afc6512f98e4756f5977f5c6b9": Details(7680, 1.021, "backing"),
    "c3b29bdce8c4fa17ec609e16220330ab": Details(16384, 1.035, "bass"),
    "cb790d0c913647ced70fc6b38f5bea1a": Details(5120, 1.01, "backing"),
    "cc63408db3d80b4d85b0287d1d7c9632": Details(6144, 1.033, "backing"),
    "cd5b2989ad863f116c855db1dfe24e39": Details(6144, 1.035, "reverb"),
    "ceed671467c1f64ebdfac8a2490d0d52": Details(7680, 1.035, "backing"),
    "d2a1376f310e4f7fa37fb9b5774eb701": Details(7680, 1.035, "backing"),
    "d7bff498db9324db933d913388cba6be": Details(6144, 1.035, "vocals"),
    "d94058f8c7f1fae4164868ae8ae66b20": Details(6144, 1.035, "vocals"),
    "dc41ede5961d50f277eb846db17f5319": Details(4096, 1.035, "drums"),
    "e5572e58abf111f80d8241d2e44e7fa4": Details(7680, 1.028, "backing"),
    "e7324c873b1f615c35c1967f912db92a": Details(7680, 1.03, "vocals"),
    "ead8d05dab12ec571d67549b3aab03fc": Details(6144, 1.035, "backing"),
    "f2df6d6863d8f435436d8b561594ff49": Details(7680, 1.035, "backing"),
}
