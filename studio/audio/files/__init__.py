"""Reading and writing audio files, and their tags."""
