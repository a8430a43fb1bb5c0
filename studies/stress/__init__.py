"""What breaks a microgrid, how often and for how long: contingencies, Monte Carlo years and the survival curve."""

from gridagora.studies.stress.running import stress_test as stress_test
