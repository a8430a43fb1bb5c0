"""Schedules found without the MILP. They are delivered and costed as its schedules are."""
