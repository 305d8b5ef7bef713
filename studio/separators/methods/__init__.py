"""One file for each separation method, with its settings and its live form."""
