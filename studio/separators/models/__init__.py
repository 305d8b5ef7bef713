"""Neural models: where they are kept, how they get there, and how each kind is run."""
