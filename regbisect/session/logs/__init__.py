"""Logs in the format of `git bisect log`."""
