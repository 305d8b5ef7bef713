"""Project files and songs, changed behind the program's back."""

import json
import zipfile

import soundfile

from tests.support.sounds import RATE, ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, change, more=None):
    """`change` is given the manifest, and returns another. `more` members are added."""
    members = members_of(path) | (more or {})
    members["project.json"] = json.dumps(change(json.loads(members["project.json"]))).encode()
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def as_format_2(manifest):
    """What matters is that it has no fingerprint."""
    del manifest["song"]["fingerprint"]
    return manifest | {"version": 2}


def tagged(path, samples, title):
    with soundfile.SoundFile(path, "w", RATE, samples.shape[1], "PCM_24") as file:
        file.title = title
        file.write(samples)
    return path
