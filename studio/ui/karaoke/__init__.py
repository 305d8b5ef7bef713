"""Drawing lyrics to sing from, on a screen or into a video. It uses no widget, so any thread may run it."""
