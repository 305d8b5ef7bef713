"""How the desktop comes to open files with the program."""

import shutil
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QFileOpenEvent

from studio.ui import desktop


@pytest.mark.skipif(not desktop.HAS_ENTRIES, reason="desktop entries are Linux's")
def test_a_bundles_entry_starts_the_bundle_and_claims_projects(qtbot, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", "/opt/100% $ongs/unmix-studio")
    entry = desktop.install_entry().read_text()
    assert 'Exec="/opt/100%% \\\\$ongs/unmix-studio" %f\n' in entry
    assert "MimeType=application/x-unmix-project;" in entry
    if shutil.which("update-mime-database"):
        globs = tmp_path / "mime" / "globs2"
        qtbot.waitUntil(lambda: globs.exists() and "application/x-unmix-project:*.unmix" in globs.read_text())


def test_files_that_macos_opens_wait_for_the_window_and_come_together(qapp):
    opener, taken = desktop.FileOpener(qapp), []
    try:
        qapp.sendEvent(qapp, QFileOpenEvent("early.mp3"))
        qapp.processEvents()
        opener.start(taken.append)
        for name in ("a.mp3", "b.mp3"):
            qapp.sendEvent(qapp, QFileOpenEvent(name))
        qapp.processEvents()
    finally:
        qapp.removeEventFilter(opener)
    assert taken == [[Path("early.mp3")], [Path("a.mp3"), Path("b.mp3")]]
