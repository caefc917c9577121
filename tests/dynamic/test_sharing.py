"""A life that takes over another's last years must not depend on having done so."""

import pytest

import lifecycle_lab as lab
from lifecycle_lab.dynamic import cache, drafting

FAMILY = lab.presets["A family with a mortgage"].replace(
    {"loans[0].years": 4, "loans[0].balance": 50_000}, age=85, retirement_age=93, streams=[]
)


@pytest.mark.parametrize(
    ("both", "is_draft"),
    [
        ({}, False),
        ({"transaction_cost": 0.01}, True),
        ({"signal_effect": 0.03, "cutback_level": 0}, False),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("change", "shared"),
    [
        ({"loans[0].rate": 0.08}, 11),
        ({"permanent_risk": 0.12}, 8),
        ({"replacement_rate": 0.6}, 0),
        ({"capital_gains_tax": 0.1}, 0),
    ],
    ids=str,
)
def test_shared_years_are_solved_once_and_change_no_digit(both, is_draft, change, shared):
    plan = FAMILY.replace(both)
    with drafting(is_draft):
        cache.solved_lives.clear()
        first, second = lab.whole_life(plan), lab.whole_life(plan.replace(change))
        cache.solved_lives.clear()
        alone = lab.whole_life(plan.replace(change))
    pairs = zip(first._life.solved, second._life.solved, strict=True)
    assert shared <= sum(one is other for one, other in pairs) <= shared * 1.1
    assert second.certainty_equivalent == alone.certainty_equivalent
    assert second.holdings == alone.holdings


def test_kept_lives_are_bounded_but_quick_ones_do_not_push_out_a_slow_one(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_LIVES", 3)
    cache.solved_lives.clear()
    free = lab.Plan().replace(age=96)
    plans = [free.replace(transaction_cost=cost) for cost in (0.02, 0.01)]
    plans += [free.replace(capital_gains_tax=tax) for tax in (0.1, 0.2, 0.3)]
    lives = [lab.whole_life(plan)._life for plan in plans]
    assert list(cache.solved_lives.values()) == [lives[1], *lives[-2:]]
