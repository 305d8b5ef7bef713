"""Arrays in, arrays out: transforms, medians, neighbour search, masks, filters and scores."""
