"""Recipes: what one is, its file, and those that the studio has. `takes` runs them."""
