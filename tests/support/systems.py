"""What tests must allow for on Windows, and under Wine."""

import os
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest


def _makes_links():
    with tempfile.TemporaryDirectory() as folder, suppress(OSError):
        (link := Path(folder, "link")).symlink_to("target")
        return link.is_symlink()
    return False


needs_links = pytest.mark.skipif(not _makes_links(), reason="Wine makes no symbolic links, and Windows may refuse to")
needs_signals = pytest.mark.skipif(os.name != "posix", reason="it uses signals")


def allowed(name):
    """A file's name, less any characters that this system forbids in one."""
    return re.sub(r'[<>:"|?*\x00-\x1f]', "", name) if sys.platform == "win32" else name
