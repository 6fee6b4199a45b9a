"""--cluster: tests on the workers of a Dask scheduler."""
