"""Reads SMPS files with a SCENARIOS section and solves their deterministic equivalent.

It shares nothing with the writer, and knows nothing of the model.
"""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def _cards(path):
    section = None
    for line in Path(path).read_text().splitlines():
        if line.strip() and line[0] != "*":
            if line[0].isspace():
                yield section, line.split()
            else:
                section = line.split()[0]


def _pairs(fields):
    return {
        (fields[0], row): float(value)
        for row, value in zip(fields[1::2], fields[2::2], strict=True)
    }


def _core(path):
    senses, bounds, numbers, rhs_name = {}, {}, {}, "RHS"
    for section, fields in _cards(path):
        if section == "ROWS":
            senses[fields[1]] = fields[0]
        elif section in ("COLUMNS", "RHS"):
            numbers |= _pairs(fields)
            if section == "RHS":
                rhs_name = fields[0]
            else:
                bounds.setdefault(fields[0], [0, np.inf])
        else:
            assert section == "BOUNDS"
            kind, value = fields[0], float(fields[3]) if fields[3:] else None
            low, high = bounds[fields[2]]
            bounds[fields[2]] = {
                "UP": [low, value],
                "LO": [value, high],
                "FX": [value, value],
                "FR": [-np.inf, np.inf],
            }[kind]
    return senses, bounds, numbers, rhs_name


def solve_smps(core, time, stoch):
    """The minimum, and the first stage's values by column name."""
    senses, bounds, numbers, rhs_name = _core(core)
    objective = next(row for row, sense in senses.items() if sense == "N")
    periods = [fields for _, fields in _cards(time)]

    def stages_of(names, field):
        starts = [period[field] for period in periods]
        return dict(zip(names, np.cumsum([name in starts for name in names]) - 1, strict=True))

    column_stage = stages_of(list(bounds), 0)
    row_stage = stages_of([row for row in senses if row != objective], 1)

    # A scenario is its parent's numbers with changes, and its parent's nodes before it branches.
    scenarios = {"ROOT": (numbers, [("ROOT", t) for t in range(len(periods))])}
    chances, node_numbers = {}, {}
    for _, fields in _cards(stoch):
        if fields[0] == "SC":
            name, parent, chance, period = fields[1:]
            branches = [period[2] for period in periods].index(period)
            own = dict(scenarios[parent][0])
            path = scenarios[parent][1][:branches] + [
                (name, t) for t in range(branches, len(periods))
            ]
            scenarios[name] = own, path
            for node in path:
                chances[node] = chances.get(node, 0) + float(chance)
                node_numbers.setdefault(node, (scenarios[node[0]][0], path))
        else:
            own |= _pairs(fields)

    columns = {
        key: j
        for j, key in enumerate((n, c) for n in chances for c in bounds if column_stage[c] == n[1])
    }
    rows = {
        key: i
        for i, key in enumerate((n, r) for n in chances for r in row_stage if row_stage[r] == n[1])
    }
    cost, rhs, matrix = (
        np.zeros(len(columns)),
        np.zeros(len(rows)),
        sparse.dok_matrix((len(rows), len(columns))),
    )
    for node, (own, path) in node_numbers.items():
        for (column, row), value in own.items():
            if row == objective:
                if column_stage[column] == node[1]:
                    cost[columns[node, column]] = chances[node] * value
            elif row_stage[row] == node[1] and column == rhs_name:
                rhs[rows[node, row]] = value
            elif row_stage[row] == node[1]:
                matrix[rows[node, row], columns[path[column_stage[column]], column]] = value
    sense = np.array([senses[row] for _, row in rows])
    sides = LinearConstraint(
        matrix.tocsr(), np.where(sense == "L", -np.inf, rhs), np.where(sense == "G", np.inf, rhs)
    )
    result = milp(
        cost, constraints=sides, bounds=Bounds(*np.array([bounds[c] for _, c in columns]).T)
    )
    assert result.success, result.message
    return result.fun, {
        column: result.x[j] for (node, column), j in columns.items() if node[1] == 0
    }
