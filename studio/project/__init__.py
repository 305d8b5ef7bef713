"""A song with its takes and strokes, the project file, autosave and batches."""
