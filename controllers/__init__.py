"""Merge policies, and the backward-induction solver that the DP ones share."""
