"""The look for a GOOD: back along first parents in growing steps, until one lacks the change."""
