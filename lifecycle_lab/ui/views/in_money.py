"""The optimum's decision for a household, in sums that add up."""

from __future__ import annotations

from ..._display import is_rough, money, money_decimals, percent
from ..._ties import largest, rounded
from ...model.ledger import ledger
from ...optimum.answer import WholeLife
from ...simulation.cutting_back import LIKELY
from ...studies.this_year import Budget, Lines, budget
from ..widget.elements import Child, Element, bold, el, lead, row, table

_RARE = 0.01


def answer(best: WholeLife, *more: Child) -> list[Element]:
    """`more` ends the first sentence's paragraph."""
    sums = budget(best)
    decimals = money_decimals(sums.spending)
    sources = [(name, rounded(amount, decimals)) for name, amount in sums.sources]
    total = sum(amount for _, amount in sources)
    uses = _adding_up(sums, total, decimals)

    def spelt(amount: float) -> str:
        return f"{amount + 0.0:,.{decimals}f}"

    def side(title: str, lines: Lines, texts: list[str]) -> Element:
        rows = [[name, text] for (name, _), text in zip(lines, texts, strict=True)]
        return el("div.ll-sheet", table([title, "This year"], [*rows, ["Total", spelt(total)]]))

    bills, held = uses[: len(sums.bills)], uses[-len(best.holdings) :]
    have, used = ([spelt(amount) for _, amount in lines] for lines in (sources, uses))
    paid = spelt(sum(amount for _, amount in bills))
    saving = _saving([(name, bold(spelt(abs(x))), x > 0) for name, x in held if x])
    if is_rough():  # only the plan's own amounts are exact, and a holding is known as a share
        solved = len(bills) - bool(best.cut)
        used[solved:] = [money(amount) for _, amount in uses[solved : len(bills) + 1]]
        used += ["…"] * (len(sums.saved) - len(held))  # the trading costs
        used += [
            f"{percent(each)} of the rest" if best.invested else "0"
            for each in best.weights.values()
        ]
        paid = money(sum(amount for _, amount in bills)) if best.cut else paid
        saving = [", and invest the rest as below"] if best.invested else saving
    words: list[Child] = ["This year, spend ", bold(used[len(bills)])]
    words += [f" on top of {paid} in bills" if bills else None, *saving]
    sides = row(side("You have", sources, have), side("It goes to", uses, used), grow=False)
    return [lead(*words, ".", *more), el("div.ll-budget", sides, *_later_cuts(best))]


def _adding_up(sums: Budget, total: float, decimals: int) -> Lines:
    """The uses, rounded. The largest holding, or else spending, takes up the rounding."""
    uses = [(name, rounded(amount, decimals)) for name, amount in sums.uses]
    held = [abs(amount) for _, amount in sums.saved]
    which = len(sums.bills) + (1 + largest(held) if any(held) else 0)
    name, amount = uses[which]
    uses[which] = name, round(amount + total - sum(each for _, each in uses), decimals)
    return uses


def _saving(held: list[tuple[str, Element, bool]]) -> list[Child]:
    """Each is a holding's name, its size, and whether it is owned and not owed."""
    if not held:
        return [", and save nothing"]
    if len(held) > 3:
        return [", and invest the rest as below"]
    words: list[Child] = [", and hold "]
    for place, (name, size, is_owned) in enumerate(held):
        joint = "" if not place else " and " if place == len(held) - 1 else ", "
        what = "cash" if name == "Cash" else name
        words += [joint, None if is_owned else "a debt of ", size, f" in {what}"]
    return words


def _later_cuts(best: WholeLife) -> list[Element]:
    """Will the money last? For a plan whose later payments may be cut."""
    if not ledger(best.plan).cuttable[1:].any():
        return []
    probability = best.cutback_probability
    if not best.cut and probability >= LIKELY:  # the page opens with that
        return []
    how_likely, rare = f"about {percent(probability, 0)}", 0.05 if is_rough() else _RARE
    if not rare <= probability <= 1 - rare:
        how_likely = f"under {rare:.0%}" if probability < rare else f"over {1 - rare:.0%}"
    level = money(best.plan.investor.cutback_level)
    return [
        el(
            "p",
            ""
            if best.cut
            else "This year's bills are all paid. " * bool(ledger(best.plan).cuttable[0]),
            "The probability of having to cut bills at some later age is ",
            bold(how_likely),
            f". That happens when less than {level} a year is left to spend.",
        )
    ]
