"""What the Sing view does: lyrics in and their timing, the lane, tapping, the voices and the set list."""

from studio.ui.controllers.singing.parts import Singing

__all__ = ["Singing"]
