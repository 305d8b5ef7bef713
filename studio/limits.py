"""What is refused rather than attempted. docs/limits.md lists these for users."""

MAX_HOURS = 6
MIN_RATE = 4_000
MAX_RATE = 384_000
MAX_CHANNELS = 32
MAX_CACHE_BYTES = 64 * 2**30
MAX_PROJECT_BYTES = 48 * 2**30
MAX_MANIFEST_BYTES = 128 * 2**20
MAX_PRESET_BYTES = 2**16
MAX_INPAINT_S = 30.0
