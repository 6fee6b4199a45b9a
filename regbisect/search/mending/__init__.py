"""Seeing through a broken stretch, by testing its commits with the break mended."""
