"""A song's own video with new sound."""

from studio.audio.files.video.plan import plan_video

__all__ = ["plan_video"]
