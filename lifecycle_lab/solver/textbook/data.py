"""From a plan's program to the paper's model in PuLP, and from that model's solution back."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import partial

import numpy as np

from ... import slp
from ..._clock import Clock
from ...model.arrays import Floats
from ..program import ARRIVAL, CONSUMPTION, Program
from . import extensions

_LONGEST_LABEL = 30


class Textbook:
    """The unsolved `problem`, and its `nodes`, stage after stage.

    `breakpoints` has an array for each of the program's terms. One unit of a variable is `unit` of
    the plan's money. Raw marginal utilities lie below a solver's tolerance, so utility is scaled to
    a slope of 1 at `consumption`, which should be about today's.
    """

    def __init__(
        self,
        program: Program,
        breakpoints: list[Floats],
        consumption: float,
        unit: float,
        clock: Clock,
    ) -> None:
        self.program, self.breakpoints, self.unit = program, breakpoints, unit
        self._consumption = consumption / unit
        plan = program.plan
        self.labels, self.nodes = plain_names(plan.names), self._nodes()
        cutbacks = [s.cutback.spread_over(1 / s.annuity).in_units_of(unit) for s in program.stages]
        added: list[slp.Extension] = [
            lambda model, node: clock.check(),
            partial(extensions.insurance, offers=program.offers),
            partial(extensions.cutting_back, cutbacks=cutbacks),
        ]
        if program.tail is not None and program.life is not None:
            factor, value_at = program.tail.annuity_factor, self._whole_life_value
            added += [partial(extensions.whole_life_tail, annuity_factor=factor, value_at=value_at)]
        bequest_weight, tax = plan.investor.bequest_weight, plan.market.capital_gains_tax
        model = slp.Model(self._assets(), self._stages(), self._utility, bequest_weight, tax)
        with np.errstate(over="ignore", invalid="ignore"):  # the model caps such slopes
            self.problem = model.build(self.nodes, *added)

    def _utility(self, amounts: Floats) -> Floats:
        """Power utility, with a slope of 1 at today's consumption."""
        exponent, ratio = 1 - self.program.plan.investor.risk_aversion, amounts / self._consumption
        is_log = abs(exponent) < 1e-6
        return self._consumption * (np.log(ratio) if is_log else ratio**exponent / exponent)

    def _whole_life_value(self, leaf: slp.Node) -> slp.Utility:
        """The leaf's curve is U of a certainty equivalent."""
        curve, unit, which = self.program.terms[-1].curve, self.unit, np.array([leaf.index])
        return lambda cash: self._utility(curve.equivalent(cash[None] * unit, which)[0] / unit)

    def _assets(self) -> list[slp.Asset]:
        program = self.program
        figures = np.array(
            [program.holdings[0] / self.unit, *program.costs, *program.weight_bounds]
        )
        return [
            slp.Asset(name, label, *own)
            for name, own, label in zip(
                program.plan.names, figures.T.tolist(), self.labels, strict=True
            )
        ]

    def _stages(self) -> list[slp.Stage]:
        program, discount = self.program, self.program.plan.investor.discount_factor
        stages = [slp.Stage(float(s.alive), discount**s.start, s.annuity) for s in program.stages]
        last, tail = program.stages[-1], program.tail
        ratio = tail.annuity_factor if tail is not None and program.life is None else None
        return [*stages, slp.Stage(float(last.survives), discount**last.end, ratio)]

    def _nodes(self) -> list[slp.Node]:
        program, names = self.program, self.program.plan.names
        at_leaves = np.zeros(program.nodes[-1]) if program.tail is None else program.tail.shift
        nodes: list[slp.Node] = []
        parents: list[slp.Node] = []
        for stage, receipts in enumerate([*program.receipts, at_leaves]):
            here = [
                slp.Node(stage, k, None, probability, {}, receipts=float(receipts[k]) / self.unit)
                for k, probability in enumerate(program.probabilities[stage].tolist())
            ]
            if stage:
                fans = program.tree[stage - 1]
                returns = fans.by_child(len(parents), fans.before_tax).tolist()
                charges = fans.by_child(len(parents), fans.charges).tolist()
                for k, node in enumerate(here):
                    node.parent = parents[k // fans.branches]
                    node.returns = dict(zip(names, returns[k], strict=True))
                    node.short_tax = dict(zip(names[:-1], charges[k], strict=True))
            for term, points in zip(program.terms, self.breakpoints, strict=True):
                if term.stage == stage:
                    scaled = term.cutback.consumption(points) / self.unit
                    by_node = np.broadcast_to(scaled, (len(here), points.shape[-1]))
                    for node, own in zip(here, by_node, strict=True):
                        node.breakpoints[term.kind] = own
            nodes, parents = nodes + here, here
        return nodes

    def payments_met(self, node: slp.Node) -> float:
        """A year, of those that may be cut, in the solver's answer."""
        payments, level = self.program.stages[node.stage].cutback
        return payments / level * sum(each.value() for each in node.segments.get("payments", []))

    def solved(self, nodes: Sequence[slp.Node]) -> Floats:
        """The program's x, from the values that a solver gave to the variables of `nodes`."""
        program = self.program
        x = np.zeros(program.size)
        for node in nodes:
            row = program.at(x, node.stage)[node.index]
            row[ARRIVAL] = node.wealth.value()
            row[program.estate(node.stage)] = node.estate.value()
            if node.consumption is not None:
                row[CONSUMPTION] = node.consumption.value() + self.payments_met(node)
                amounts = (node.holdings, node.sold_short, node.bought, node.sold)
                row[CONSUMPTION + 1 : program.decided.stop] = [
                    variable.value() for each in amounts for variable in each.values()
                ]
        x *= self.unit
        for stage, offer in enumerate(program.offers):
            if offer.exists:
                program.insure(x, stage, program.at(x, stage)[:, program.estate(stage)].copy())
        return np.maximum(x, program.lower)  # a solver keeps a bound only to its tolerance


def solvers_unit(program: Program) -> float:
    """The power of ten in which total wealth is from 50 to 500."""
    return float(10 ** np.floor(np.log10(program.total_wealth / 50)))


def plain_names(names: Sequence[str]) -> list[str]:
    """Distinct names of letters, digits and underscores, which every solver and format accepts."""
    plain = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain.append("_".join(re.findall("[A-Za-z0-9]+", letters))[:_LONGEST_LABEL].rstrip("_"))
    if all(plain) and len({name.lower() for name in plain}) == len(plain):
        return plain
    # Cash comes last and keeps its name. A number at the end tells the others apart.
    return [f"{name or 'asset'}_{k + 1}" for k, name in enumerate(plain[:-1])] + plain[-1:]
