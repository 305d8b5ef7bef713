"""How work is stored: the project file, its earlier formats, and autosaves."""
