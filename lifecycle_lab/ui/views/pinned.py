"""The current plan against the pinned one: which is better, and what sets them apart."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...optimum.answer import WholeLife
from ...plan import Plan
from ...studies.decide import compare
from ..widget.elements import Element, el, note, pending, table, titled
from .changes import changes, in_the_labs_words, with_labels
from .view import Scene


def is_another_life(scene: Scene) -> bool:
    """Whether a plan is pinned that differs in more than how the SLP is solved."""
    plan, other = scene.plan, scene.against
    return other is not None and replace(other, tree=plan.tree, method=plan.method) != plan


def optimum(scene: Scene) -> WholeLife | str:
    assert scene.against is not None
    return scene.optimum(scene.against)


def verdict(scene: Scene, best: WholeLife) -> Element:
    said = [pending("Comparing with the pinned plan…")] if scene.is_draft else _said(scene, best)
    return el("div.ll-comparison", *said, key="verdict", data_awaited=scene.is_draft)


def _said(scene: Scene, best: WholeLife) -> list[Element]:
    pinned = optimum(scene)
    if isinstance(pinned, str):
        return [el("p", f"The pinned plan has no optimum to compare. {in_the_labs_words(pinned)}")]
    found = compare.verdict(pinned, best)
    if np.isnan(found.gain):
        return [el("p", found.reason)]
    outcome, _, size = compare.in_words("This plan", "the pinned one", found).partition(". ")
    notes = compare.left_out(pinned.plan, best.plan)
    if (best.consumption - pinned.consumption) * found.gain < -1e-3 * abs(
        found.gain
    ) * best.consumption:
        way = "less" if found.gain > 0 else "more"
        notes.insert(0, f"It spends {way} this year, but the verdict counts the whole life.")
    sentence = el("p", el("b", f"{outcome}."), f" {size}", aria_live="polite")
    return [sentence, note(with_labels(" ".join(notes)))] if notes else [sentence]


def what_changed(pinned: Plan, plan: Plan) -> Element:
    rows = changes(pinned, plan)
    if not rows:
        return note("This result is pinned. Change something to see both.")
    return titled("What changed", table(["Input", "Pinned", "Now"], rows))
