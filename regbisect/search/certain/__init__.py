"""The belief that each result can be trusted, so that it removes suspects for good."""
