"""From a Case with a [sweep] table to a SweepResult. Each set of values that is run is a member.

`running.sweep` lists the `members`, sends them to `workers`, and notes each in the `journal` as it finishes.
"""

from fdsim.analysis.sweeping.running import sweep

__all__ = ["sweep"]
