// What makes a lesson a document: outputs in their places, formulas that fit, and printing.
const lessonPage = (() => {
  const all = (selector) => [...document.querySelectorAll(selector)];

  // A cell's outputs arrive after all the prose, in a template just before the calling script.
  function placeOutputs(cell) {
    const outputs = document.currentScript.previousElementSibling;
    document.getElementById(`outputs-${cell}`).append(outputs.content);
    outputs.remove();
  }

  // A paragraph of links, with nothing but dots between them, leads to other pages.
  function markNavigation() {
    for (const paragraph of all(".prose > p:has(> a + a)")) {
      const between = [...paragraph.childNodes].filter((node) => node.nodeName !== "A");
      if (between.every((node) => /^[\s·]*$/.test(node.textContent))) paragraph.className = "navigation";
    }
  }

  function wrapTables() {
    for (const table of all(".prose table")) {
      const box = Object.assign(document.createElement("div"), { className: "table" });
      table.replaceWith(box);
      box.append(table);
    }
  }

  // Each formula is told its width in ems, from which page.css scales it to any column or sheet.
  function measureFormulas() {
    const formulas = all(".prose mjx-container[display]:not([style*='--ems'])");
    const widths = formulas.map(({ firstChild: formula }) => {
      const ems = formula.getBoundingClientRect().width / parseFloat(getComputedStyle(formula).fontSize);
      return formula.parentNode.getAttribute("width") === "full" ? 0 : ems;
    });
    formulas.forEach((formula, i) => widths[i] && formula.style.setProperty("--ems", widths[i]));
  }

  // Whatever scrolls sideways must be within reach of the keyboard.
  function offerScrolling() {
    for (const box of all("main :is(.table, .output, pre, mjx-container[display]):not(.widget)")) {
      if (box.scrollWidth > box.clientWidth + 1) box.tabIndex = 0;
    }
  }

  // pandas leaves a header's corner empty, which a screen reader would announce as a heading.
  function demoteEmptyHeaders() {
    for (const header of all("main :is(.table, .output:not(.widget)) th:empty")) {
      header.replaceWith(Object.assign(document.createElement("td"), { colSpan: header.colSpan }));
    }
  }

  function tidy() {
    demoteEmptyHeaders();
    measureFormulas();
    offerScrolling();
  }

  function unfoldForPrinting() {
    const folded = all(".prose details:not([open], .answer)");
    for (const part of folded) part.open = true;
    measureFormulas();
    addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)), { once: true });
  }

  function prepare() {
    markNavigation();
    wrapTables();
    const resized = new ResizeObserver(() => requestAnimationFrame(tidy));
    for (const part of all(".prose, .outputs")) resized.observe(part);
    addEventListener("beforeprint", unfoldForPrinting);
  }

  return { prepare, placeOutputs };
})();
