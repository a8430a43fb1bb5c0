"""Many runs: tournaments, stress tests, sweeps and fronts."""
