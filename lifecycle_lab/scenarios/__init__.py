"""Scenario trees (paper, 2.6). A new method is one module here and one line in `tree.METHODS`."""
