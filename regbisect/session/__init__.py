"""A search from beginning to end: the loop, the journal, logs, verdicts by hand."""
