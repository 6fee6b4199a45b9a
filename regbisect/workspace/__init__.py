"""Putting a commit in a work tree, and the user's files back."""
