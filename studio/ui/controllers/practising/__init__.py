"""Practising: the click, the named loops, the trainer, and recording over the song."""

from studio.ui.controllers.practising.parts import Practising

__all__ = ["Practising"]
