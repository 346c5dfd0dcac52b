"""Labels in and out: importing masks, exporting layers, and serving them to other programs as OME-Zarr."""
