"""Every action of the window, in its menu, with its key. Each menu is given only the parts that it uses."""
