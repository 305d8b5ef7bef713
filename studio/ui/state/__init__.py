"""What the window knows, as small objects that each signal their own changes."""
