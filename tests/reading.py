"""Checks that hold for every lesson as a document. Each takes a settled `Visitor`."""

from importlib import resources

_TOO_WIDE = """() => {
    const boxes = [...document.querySelectorAll('.prose :is(h1, p, li, summary), .ll')];
    const formulas = [...document.querySelectorAll('.prose mjx-container')];
    const outside = (element) => {
        const { left, right, width } = element.getBoundingClientRect();
        return width > 0 && (left < 12 || right > innerWidth - 12) && !element.closest('.table');
    };
    const cut = (box) => box.hasAttribute('display') && box.scrollWidth > box.clientWidth + 1;
    return [
        ...(document.documentElement.scrollWidth > innerWidth ? ['the page'] : []),
        ...[...boxes, ...formulas].filter((element) => outside(element) || cut(element))
            .map((element) => element.textContent.slice(0, 60)),
    ];
}"""
_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def too_wide_for_a_phone(visitor):
    """Whatever leaves the margins or is cut off at 390 px, with every folded part open."""
    page = visitor.page
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("document.querySelectorAll('.prose details').forEach(part => part.open = true)")
    page.evaluate("document.fonts.ready")
    for _ in range(2):
        page.evaluate(_TWO_FRAMES)
    return page.evaluate(_TOO_WIDE)


def accessibility_faults(visitor):
    """What axe-core finds, as the rule and the first element that breaks it."""
    visitor.page.evaluate(
        (resources.files("axe_playwright_python") / "axe.min.js").read_text("utf-8")
    )
    found = visitor.page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
    return [(fault["id"], fault["nodes"][0]["html"][:120]) for fault in found]
