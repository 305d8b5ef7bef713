"""Opening work, and keeping it: in project files, in autosaves, and among the remembered songs."""

from studio.ui.controllers.files.opening import Files

__all__ = ["Files"]
