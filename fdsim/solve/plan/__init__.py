"""The method of a plan mesh, for layers with mapped zones, streams, barriers, recharge or an outline.

Start at `method.PlanMethod`. Where the vertical separates from the plan, `separable` solves the equations.
Otherwise `coupled` does.
"""
