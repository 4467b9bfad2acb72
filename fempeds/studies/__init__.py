"""Many runs: sweeps and optimisation, and whether the gain that they find is real."""
