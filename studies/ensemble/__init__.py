"""Run the members of an ensemble in this process, in local processes or on a Dask cluster, and lose none."""

from gridagora.studies.ensemble.runner import Execution, Outcome, Session, run_members

__all__ = ["Execution", "Outcome", "Session", "run_members"]
