"""The linear program for other solvers: MPS, and the SMPS files that the paper uses."""
