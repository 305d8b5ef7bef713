"""The test suite, run by Python for Windows under Wine. `WINE_TESTS` may hold other arguments for pytest."""

import os
import shlex
import shutil
import subprocess
from collections import Counter
from contextlib import suppress
from xml.etree import ElementTree

from resources.bundle.wine import Wine, windows_path
from tests.benchmarks.report import table, target
from tests.support.machine import HAS_SOUND_CARD, SoundCard, virtual_screen
from tests.support.real_models import package


def run(folder):
    if not (HAS_SOUND_CARD and all(map(shutil.which, ("wine", "micromamba", "Xvfb")))):
        print("Skipped: it needs Wine, micromamba, Xvfb and PulseAudio.")
        return
    package("htdemucs")  # There is no npm under Wine to fetch it with.
    results = folder / "results.xml"
    arguments = shlex.split(os.environ.get("WINE_TESTS", "-n 1"))
    # A test that hangs ends its process, and the rest go on in another.
    arguments += ["-o", "faulthandler_timeout=400", "-o", "faulthandler_exit_on_timeout=true"]
    with virtual_screen("1920x1080"), SoundCard() as card:
        wine = Wine(folder / "prefix")
        wine.environment |= card.environment
        with wine.running(), suppress(subprocess.CalledProcessError):
            wine.run(wine.python_with("test"), "-m", "pytest", f"--junitxml={windows_path(results)}", *arguments)
    cases = list(ElementTree.parse(results).iter("testcase"))
    skipped = Counter(skip.get("message") for case in cases for skip in case.iter("skipped"))
    failed = sum(any(child.tag in ("failure", "error") for child in case) for case in cases)
    table(("Why tests were skipped", "Tests"), skipped.most_common())
    target("Tests that passed", len(cases) - failed - skipped.total(), least=1)
    target("Tests that failed", failed, most=0)
