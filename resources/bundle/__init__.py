"""The recipe for the bundle: a folder that holds the program with Python and every library that it needs."""
