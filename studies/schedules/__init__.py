"""Schedules found without the MILP. They are delivered and costed as its schedules are."""

from gridagora.studies.schedules.methods import schedule_by_gso, schedule_by_rules

__all__ = ["schedule_by_gso", "schedule_by_rules"]
