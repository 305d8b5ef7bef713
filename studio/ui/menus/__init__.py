"""Every action of the window, in its menu, with its key. Each menu has a file with a function `fill`."""
