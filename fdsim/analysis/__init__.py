"""From a Case to estimates: `fitting` and `sweeping` solve it many times, `classical` uses hand procedures.

May import `fdsim.simulation` and all below it. Only `fdsim.api` and `fdsim.cli` import this package.
"""
