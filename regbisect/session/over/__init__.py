"""--over: a search of a list, in place of commits."""
