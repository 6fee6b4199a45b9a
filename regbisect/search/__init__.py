"""What the results mean, and what is still to be tested. No git, files or printing.

procedure.py has the whole search in order. Begin there.
"""
