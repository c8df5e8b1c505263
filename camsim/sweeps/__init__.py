"""Sweeps: every combination of settings, resumable, here or on a cluster.

definition -> plan -> execution, or cluster and worker -> store -> table
"""

from camsim.sweeps.running import sweep

__all__ = ["sweep"]
