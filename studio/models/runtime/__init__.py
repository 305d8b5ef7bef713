"""Running graphs, in a process of their own."""
