"""Tagging many files, in one process, a pool or a Dask cluster."""
