"""One module for each kind of lyrics file, which reads it and, where we offer that, writes it."""
