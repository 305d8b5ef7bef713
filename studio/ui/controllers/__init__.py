"""What the user can do. Controllers change the state, and start the background jobs."""
