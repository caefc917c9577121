"""Where a browser really puts a chart's words."""

# Each live chart has been drawn for its box as that now is.
_DRAWN = """() => [...document.querySelectorAll('figure.ll-chart')].every(box => {
    const zoom = parseFloat(getComputedStyle(box).fontSize) / 16;
    const width = box.querySelector('svg')?.getAttribute('width');
    return !box.clientWidth || (box.children.length === 1
        && Math.abs(width * zoom - box.clientWidth) < 3);
})"""
_FAULTS = """() => [...document.querySelectorAll('.ll-chart svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect(), title = svg.closest('.ll-chart').ariaLabel;
    const seen = part => [...part.querySelectorAll('text')].filter(
        text => text.textContent && text.getAttribute('opacity') !== '0');
    const isOutside = text => {
        const {left, right, top, bottom, height} = text.getBoundingClientRect();
        const leading = Math.min(height / 5, 4);  // a line's box is taller than its letters
        return Math.max(frame.left - left, right - frame.right) > 1
            || Math.max(frame.top - top, bottom - frame.bottom) > leading;
    };
    const cut = seen(svg).filter(isOutside).map(text => `${text.textContent} is cut off`);
    const repeated = [...svg.querySelectorAll('.role-axis-label')].flatMap(axis => seen(axis)
        .map(text => text.textContent).filter((label, k, all) => label === all[k - 1])
        .map(label => `${label} is repeated`));
    const {width, height} = svg.querySelector('.role-frame .background').getBBox();
    const squeezed = width < 90 || height < 60 ? [`the plot is only ${width} by ${height}`] : [];
    return [...cut, ...repeated, ...squeezed].map(fault => `${title}, ${frame.width} px: ${fault}`);
})"""


def label_faults(page):
    """Labels that leave their chart or repeat along an axis, and plots that they crowd out."""
    page.wait_for_function(_DRAWN)
    return page.evaluate(_FAULTS)
