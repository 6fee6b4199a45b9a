"""What the observations mean, and what is still to be seen. No git, files or printing."""
