"""The programs that fdsim is timed beside, MODFLOW 6 and a plain baseline, and the comparison with them."""
