"""Work to hand in: a sheet with its own numbers for each student, and a key for the lecturer.

A set is a module with a function from a `Draw` to a `Problem`, and a line in `SETS`.
"""

from . import household, linear_program, merton, prudence

SETS = {1: merton.problem, 2: linear_program.problem, 3: household.problem, 4: prudence.problem}
