"""The Sing view: the stage, and its two pages."""
