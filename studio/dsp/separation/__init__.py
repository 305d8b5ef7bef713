"""What the separation methods are made of: medians, neighbour search, masks and estimators."""
