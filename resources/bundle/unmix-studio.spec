# PyInstaller runs this file. The work is in freeze.py, where the linters and the tests can reach it.
import sys

from resources.bundle.freeze import freeze

freeze(sys.platform)
