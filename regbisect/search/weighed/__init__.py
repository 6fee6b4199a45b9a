"""Beliefs that repeat tests and weigh them, and that of --flaky."""
