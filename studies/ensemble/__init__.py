"""Run the members of an ensemble in this process, in local processes or on a Dask cluster, and lose none."""

from gridagora.studies.ensemble.runner import Execution as Execution
from gridagora.studies.ensemble.runner import Outcome as Outcome
from gridagora.studies.ensemble.runner import Session as Session
from gridagora.studies.ensemble.runner import run_members as run_members
