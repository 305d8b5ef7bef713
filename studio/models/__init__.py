"""Neural models: their cards, installing them, and running them."""
