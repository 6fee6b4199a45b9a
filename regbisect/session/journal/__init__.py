"""What is stored of a search, and how older formats are read."""
