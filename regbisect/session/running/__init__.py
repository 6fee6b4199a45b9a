"""Running the tests that a search asks for."""
