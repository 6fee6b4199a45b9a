"""Commits and ancestry."""
