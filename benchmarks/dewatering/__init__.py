"""A water table that falls, beside MODFLOW 6 on a graded DISV grid.

`sites` holds the cases and `disv` runs MODFLOW. `ring` times both programs, and `walled_pit` refines both.
"""
