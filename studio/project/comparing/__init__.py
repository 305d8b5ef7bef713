"""Setting takes beside one another: their scores and their pictures."""
