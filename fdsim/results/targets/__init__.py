"""The drawdown at the targets of [design], which over a polygon is that of its worst point.

sampling  the points at which a polygon is read
series    each target's drawdown over time, and when it is reached
"""
