"""The linear program for other solvers: as a PuLP model, and as MPS and SMPS files."""
