"""Choosing among a run's schedules, pinning them and editing one."""
