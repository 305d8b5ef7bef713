"""What architectures build their graphs with."""
