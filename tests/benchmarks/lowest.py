"""The tests, in a new environment that has the lowest version that pyproject.toml allows of every dependency.

A bound that names no release, or that another library will not go down to, fails the installation.
"""

import os
import subprocess
import tomllib
import venv
from xml.etree import ElementTree

from packaging.requirements import Requirement
from packaging.version import Version

from tests.benchmarks.report import table, target
from tests.support.sounds import ROOT


def lowest_versions():
    """By name, for this platform. Where a library is named twice, the higher bound holds."""
    project, found = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"], {}
    for each in map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"]):
        if each.marker is None or each.marker.evaluate():
            bounds = [Version(bound.version) for bound in each.specifier if bound.operator in (">=", "==", "~=")]
            found.setdefault(each.name, []).extend(bounds)
    return {name: max(bounds) for name, bounds in found.items()}


def install(folder, versions):
    """Returns the new environment's Python."""
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    pins = [f"{name}=={version}" for name, version in versions.items()]
    pip = [python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--no-compile"]
    subprocess.run([*pip, *pins, "--editable", ".[test]"], cwd=ROOT, check=True)
    return python


def run(folder):
    versions, results = lowest_versions(), folder / "results.xml"
    table(("Library", "Lowest version"), versions.items())
    python = install(folder / "venv", versions)
    subprocess.run([python, "-m", "pytest", "--quiet", "--tb=short", f"--junitxml={results}"], cwd=ROOT, check=False)
    counts = {
        name: int(count) for name, count in ElementTree.parse(results).find("testsuite").items() if count.isdigit()
    }
    table(("Tests", "Skipped"), [(counts["tests"], counts["skipped"])])
    target("Tests that fail at the lowest versions", counts["failures"] + counts["errors"], most=0)
