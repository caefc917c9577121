"""Plans that several test files share."""

import json
from pathlib import Path

import numpy as np
import pytest

import lifecycle_lab as lab

ROOT = Path(__file__).parent.parent
REFERENCE = json.loads((ROOT / "tests/reference/optima.json").read_text())
AWKWARD_NAMES = [
    "<b>x</b><img src=x onerror=alert(1)>",
    "=1+1",
    '"Zoë\'s" 👩\u200d🎨 a.b[0] $x$ </script>',
]


def assert_close(answer, consumption, weights, relative, points):
    assert answer.consumption == pytest.approx(consumption, rel=relative)
    assert list(answer.weights.values()) == pytest.approx(list(weights), abs=points / 100)


def random_plan(seed):
    """A small plan in which any feature of the model may appear."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    count = pick(1, 2, 2, 3)
    assets = [
        {
            "drift": random.uniform(0.01, 0.08),
            "volatility": random.uniform(0.15, 0.35),
            "holding": pick(0, 30),
            "buy_cost": pick(0, 0.01),
            "sell_cost": pick(0, 0.02),
            "min_weight": pick(None, 0, -0.2),
            "max_weight": pick(None, 0.4),
        }
        for _ in range(count)
    ]
    return lab.Plan().replace(
        assets=assets,
        age=pick(18, 40, 70, 90),
        risk_aversion=pick(0.7, 1, 2, 6, 15),
        bequest_weight=pick(0, 1, 10),
        mortality=pick("none", "austria-2005-male", "uk-2017-2019-female"),
        risk_free_rate=pick(-0.01, 0, 0.03),
        correlation=pick(-0.2, 0.3),
        capital_gains_tax=pick(0, 0.25),
        income={
            "amount": pick(0, 5, 40),
            "retirement_age": pick(None, 65),
            "replacement_rate": 0.5,
        },
        cash_flows=pick([], [{"year": 1, "amount": -50}], [{"year": 8, "amount": 70}]),
        intervals=pick([1, 1], [2, 3], [1, 20]),
        method=pick("cubature", "moment-matching"),
        seed=seed,
        tail=pick("richard", "annual", "paper"),
        subperiod_adjustment=pick(True, False),
        engine="exact",
    )
