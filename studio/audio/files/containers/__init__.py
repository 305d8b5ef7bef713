"""The layout of each kind of file, as far as the libraries hide it: where recordings join, and where tags go."""
