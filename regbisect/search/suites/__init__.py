"""A red suite: each failing test is a question of its own, on the same results."""
