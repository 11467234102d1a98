"""Running many calls at once, in processes here or on a Dask cluster."""
