"""The paper's program in plain PuLP (`slp.py`), for a plan.

data.py         turns the plan's stages, tree and breakpoints into the plain data that it takes
extensions.py   adds what the paper lacks
engine.py       solves it by the paper's own route
"""
