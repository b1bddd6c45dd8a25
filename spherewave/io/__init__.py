"""Fields, tables of points, and Zarr stores."""
