"""Presets, the replication runner, the studies and the live app."""
