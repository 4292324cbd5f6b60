"""Where runs are made: in this process, on local workers or on Dask; and the store of those finished."""
