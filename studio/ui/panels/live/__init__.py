"""The page that removes the voice from whatever is playing."""
