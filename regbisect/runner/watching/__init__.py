"""Seeing which lines of the project one run of the test executes."""
