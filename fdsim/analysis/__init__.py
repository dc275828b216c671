"""Work that runs a case many times: fits and sweeps."""
