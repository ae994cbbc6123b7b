"""Where demes run: on threads, on a Dask cluster, or through ask and tell."""
