"""Files in and out: plans, life tables, return histories and the exported program."""
