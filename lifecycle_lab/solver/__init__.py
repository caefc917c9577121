"""From a plan and its tree to a solution: the program, its linearisation and the engines."""
