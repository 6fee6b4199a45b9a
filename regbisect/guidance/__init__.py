"""Weights on the suspects, from the words that a failure shares with each commit."""
