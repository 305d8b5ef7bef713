"""What we learn about a song from its sound and its stems."""
