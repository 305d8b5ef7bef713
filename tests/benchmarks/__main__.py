"""`python3 run.py benchmark [NAME...]` prints the tables of docs/benchmarks.md. It exits 1 if a target is missed."""

import os
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import psutil

from studio.folders import user_folder
from tests.benchmarks import report
from tests.support.real_models import install_real_model
from tests.support.sounds import SHARED

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py") if "\ndef run(" in path.read_text("utf-8"))


def main(names):
    if set(names) - set(NAMES):
        sys.exit(f"The benchmarks are {', '.join(NAMES)}.")
    if not (SHARED / "songs").is_dir():
        print("Skipped: the songs are not at ../shared/songs.")
        return 0
    models = user_folder("models")
    with tempfile.TemporaryDirectory() as home:
        os.environ["UNMIX_STUDIO_HOME"] = home
        # With Spleeter alone, `neural` means the same on every machine.
        if (models / "spleeter").is_dir():
            shutil.copytree(models / "spleeter", Path(home, "models", "spleeter"))
        else:
            install_real_model("spleeter")
        for name in names or NAMES:
            print(f"\n## {name}", flush=True)
            psutil.cpu_times_percent()
            import_module(f"tests.benchmarks.{name}").run(Path(tempfile.mkdtemp(dir=home)))
            report.print_targets()
            if stolen := getattr(psutil.cpu_times_percent(), "steal", 0):
                print(f"\nThe virtual machine's host took {stolen:.0f}% of the processor's time during this run.")
    return int(report.missed)


sys.exit(main(sys.argv[1:]))
