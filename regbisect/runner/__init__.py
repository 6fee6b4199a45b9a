"""Running one test and judging it, here or on a cluster."""
