"""Remove: telling an unwanted sound in a selection from the recording that lies under it."""
