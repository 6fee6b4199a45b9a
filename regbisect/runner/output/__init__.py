"""Reading errors and numbers from a test's output."""
