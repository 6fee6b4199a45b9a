"""Searching among commits that cannot tell."""
