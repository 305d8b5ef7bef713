"""Installing models: fetching their files, building their graphs and checking them."""
