"""Where a network can be asked to run, and how much of it this machine can run at once."""

from dataclasses import dataclass

from studio.jobs import THREADS
from studio.models.architecture import Architecture

CPU, CPU_WITHOUT_BFLOAT16, GPU, AUTO = "cpu", "cpu-without-bfloat16", "gpu", "auto"


@dataclass(frozen=True)
class Placement:
    """Where a network did run."""

    variant: str
    # The kind of GPU, or nothing for the processor.
    gpu: str = ""


def runs_at_once(architecture: Architecture) -> int:
    """One for each core, as far as they fit in a quarter of the machine's memory."""
    import psutil

    fitting = int(psutil.virtual_memory().total / 4 / architecture.bytes_for_a_run)
    return max(1, min(THREADS, architecture.most_at_once, fitting))


def chunks_at_once(architecture: Architecture) -> int:
    return 1 if architecture.spreads_a_segment else runs_at_once(architecture)
