"""`whole_life`: the recursion's answer, with the solver's help where no grid holds the costs."""
