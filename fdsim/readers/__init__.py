"""Data files as arrays: measurements, rate schedules, profiles, gridded properties and maps (`gis`).

In go the bytes of a file, the options that say how to read it, and the units wanted. Out come arrays in those
units. A file that cannot be read raises ValueError; what was left out or assumed is added to a list of notes.
Nothing here knows a Case. It may import `fdsim.units`, `fdsim.model`, `fdsim.limits` and `fdsim.spelling`.
"""
