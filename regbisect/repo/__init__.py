"""Reading git."""
