// Saves a chart as a picture for a slide, or its numbers as CSV. The kernel plays no part.

const SLIDE = { width: 720, height: 400, margin: 20, pixelsPerPoint: 3 };

function download(name, type, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 30000);
}

// A spreadsheet runs a cell that starts with = + - or @ as a formula, unless an apostrophe leads.
function csvCell(value) {
  if (value === null || value === undefined) return "";
  if (typeof value !== "string") return typeof value === "object" ? csvCell(JSON.stringify(value)) : String(value);
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// The title of the axis or legend that shows a column, in any layer.
function titleOf({ encoding = {}, layer = [] }, column) {
  const own = Object.values(encoding).find(({ field, title }) => field === column && title);
  return own?.title ?? layer.map((part) => titleOf(part, column)).find(Boolean);
}

// A chart of several layers gives one table, with each layer's rows and every layer's columns.
// A column that is named only for its place in the chart takes its axis's title, or the chart's.
function csvOf(spec, title) {
  const heading = (column) => (/^(x|y|value|second)$/.test(column) ? (titleOf(spec, column) ?? title) : column);
  const tables = new Set(Object.values(spec.datasets).map((rows) => JSON.stringify(rows)));
  const rows = [...tables]
    .flatMap((table) => JSON.parse(table))
    .map((row) => new Map(Object.entries(row).filter(isFigure)))
    .filter((row) => row.size);
  const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const lines = [columns.map(heading), ...rows.map((row) => columns.map((column) => row.get(column)))];
  // Excel reads the file as UTF-8 only after this first mark.
  return `\ufeff${lines.map((cells) => cells.map(csvCell).join(",")).join("\r\n")}\r\n`;
}

function svgElement(tag, attrs, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attrs) element.setAttribute(name, attrs[name]);
  element.textContent = text;
  return element;
}

// The entries of the last legend above a chart, within its own view. That legend is surely about
// the row of charts just below it. A chart further down that has its own legend does without.
function legendOf(box) {
  const view = box.closest(".ll-results, .ll-card");
  const above = [...view.querySelectorAll(".ll-legend, h2")].filter(
    (element) => element.compareDocumentPosition(box) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
  const legend = above.at(-1);
  if (!legend?.nextElementSibling?.contains(box) && box.querySelector(".role-legend")) return [];
  return [...(legend?.querySelectorAll(":scope > span") ?? [])];
}

// A legend's mark as SVG, read from how the page draws it: a line, a hollow box or a filled one.
function swatch(mark, x, y) {
  const look = getComputedStyle(mark);
  const dashes = { dashed: "6 4", dotted: "2 3" }[look.borderTopStyle] ?? "none";
  const stroke = { stroke: look.borderTopColor, "stroke-width": 2.5, "stroke-dasharray": dashes };
  if (mark.matches(".solid, .dashed, .dotted")) {
    return svgElement("line", { x1: x, x2: x + 24, y1: y - 5, y2: y - 5, ...stroke });
  }
  const paint = mark.matches(".hollow") ? { fill: "none", ...stroke } : { fill: look.backgroundColor };
  return svgElement("rect", { x, y: y - 12, width: 24, height: 13, opacity: look.opacity, ...paint });
}

// The chart drawn afresh at a slide's size, under its title and legend, on white.
async function pictureOf(box, title, subtitle) {
  const { width, margin } = SLIDE;
  const look = getComputedStyle(box);
  const picture = svgElement("svg", { "font-family": look.fontFamily, fill: look.color });
  picture.append(svgElement("rect", { width: "100%", height: "100%", fill: "#fff" }));
  const ruler = document.createElement("canvas").getContext("2d");
  let [right, y] = [margin + width, margin];

  function write(text, x, size, weight = 400) {
    picture.append(svgElement("text", { x, y, "font-size": size, "font-weight": weight }, text));
    right = Math.max(right, x + lengthOf(text, size, weight));
  }
  function lengthOf(text, size, weight = 400) {
    ruler.font = `${weight} ${size}px ${look.fontFamily}`;
    return ruler.measureText(text).width;
  }

  y += 16;
  write(title, margin, 20, 700);
  if (subtitle) {
    y += 24;
    write(subtitle, margin, 15);
  }
  let x = Infinity;
  for (const entry of legendOf(box)) {
    const length = 31 + lengthOf(entry.textContent, 15);
    if (x + length > margin + width) [x, y] = [margin, y + 26];
    picture.append(swatch(entry.querySelector("i"), x, y));
    write(entry.textContent, x + 31, 15);
    x += length + 22;
  }

  const height = Math.max(SLIDE.height, 16 * parseFloat(box.style.getPropertyValue("--height")));
  const result = await embedChart(document.createElement("div"), box.labSpec, width, height);
  const chart = new DOMParser().parseFromString(await result.view.toSVG(), "image/svg+xml").documentElement;
  result.finalize();
  const below = svgElement("g", { transform: `translate(${margin} ${y + 12})` });
  below.append(chart);
  picture.append(below);
  const size = [Math.ceil(right + margin), Math.ceil(y + 12 + height + margin)];
  picture.setAttribute("width", size[0]);
  picture.setAttribute("height", size[1]);
  picture.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  return new XMLSerializer().serializeToString(picture);
}

async function pngOf(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = image.width * SLIDE.pixelsPerPoint;
  canvas.height = image.height * SLIDE.pixelsPerPoint;
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

async function saveChart(panel, format) {
  const box = panel.querySelector(".ll-chart");
  const title = box.getAttribute("aria-label");
  const subtitle = panel.querySelector("h3 small")?.textContent;
  const along = box.labSpec.encoding?.x?.title;
  const about = along && !/ by /.test(title) ? `${title} by ${along}` : title;
  const words = about.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  const name = `${words.join("-").slice(0, 80)}.${format}`;
  if (format === "csv") return download(name, "text/csv", csvOf(box.labSpec, subtitle ? `${title} (${subtitle})` : title));
  const svg = await pictureOf(box, title, subtitle);
  if (format === "svg") download(name, "image/svg+xml", svg);
  else download(name, "image/png", await pngOf(svg));
}

// A dimmed chart belongs to an earlier plan. Its menu says so, and does not open or save.
function refuseIfDimmed(menu) {
  const isDimmed = menu?.matches(".ll:is([data-state=busy], [data-state=problem], [data-state=lost]) .ll-stage *");
  if (!isDimmed) return false;
  const label = menu.firstChild.firstChild;
  label.data = "Out of date";
  setTimeout(() => (label.data = "Save"), 2000);
  menu.open = false;
  return true;
}

const openMenus = (root) => root.querySelectorAll(":is(.ll-menu, .ll-save)[open]");

// One listener serves the whole page. A tap on a chart or on plain text need not make a click.
function closeOtherMenus({ target }) {
  for (const menu of openMenus(document)) menu.open = menu.contains(target);
}

// Makes every menu under `root` work: each closes after a choice, a press elsewhere, or Escape.
function watchMenus(root) {
  document.addEventListener("pointerdown", (globalThis.lifecycleLabCloseMenus ??= closeOtherMenus), true);
  root.addEventListener("click", (event) => {
    const { target } = event;
    if (refuseIfDimmed(target.closest(".ll-save"))) return event.preventDefault();
    const button = target.closest("button");
    for (const menu of openMenus(root)) {
      if (menu.contains(button)) menu.firstChild.focus();
      if (button || !menu.contains(target)) menu.open = false;
    }
    if (button?.dataset.save) saveChart(button.closest(".ll-panel"), button.dataset.save);
  });
  root.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    for (const menu of openMenus(root)) {
      if (menu.contains(document.activeElement)) menu.firstChild.focus();
      menu.open = false;
    }
  });
}
