// Draws Vega-Lite charts at the size of their boxes: hidden first, then swapped in.

// The kernel sends the Vega bundle once a page, whichever widget asks first.
const vegaSource = (globalThis.lifecycleLabVega ??= { asked: 0, pause: 1500 });
vegaSource.ready ??= new Promise((resolve) => (vegaSource.resolve = resolve));

async function receiveVega(buffer) {
  if (vegaSource.received) return;
  vegaSource.received = true;
  const url = URL.createObjectURL(new Blob([buffer], { type: "text/javascript" }));
  await import(url);
  URL.revokeObjectURL(url);
  vegaSource.resolve(globalThis.vegaEmbed);
}

class Charts {
  constructor(askForVega, changed) {
    this.boxes = new Map();
    this.changed = changed;
    this.observer = new ResizeObserver((entries) => entries.forEach((e) => this.draw(e.target)));
    const ask = () => {
      if (vegaSource.received) return clearInterval(this.asking);
      if (this.boxes.size && Date.now() - vegaSource.asked > vegaSource.pause) {
        vegaSource.asked = Date.now();
        vegaSource.pause *= 2; // on a slow network, more copies would only queue behind the first
        askForVega();
      }
    };
    this.ask = ask;
    this.asking = setInterval(ask, 500); // a reply can be lost while a page is still loading
  }

  get drawing() {
    return [...this.boxes.values()].some((state) => state.drawing);
  }

  show(box, spec) {
    if (!this.boxes.has(box)) {
      this.boxes.set(box, {});
      this.observer.observe(box);
    }
    const state = this.boxes.get(box);
    if (state.spec !== spec) Object.assign(state, { spec, text: JSON.stringify(spec) });
    this.ask();
    this.draw(box);
  }

  async draw(box) {
    const state = this.boxes.get(box);
    if (!state || state.drawing) return;
    state.drawing = true;
    const embed = await vegaSource.ready;
    while (this.boxes.has(box) && box.clientWidth > 0) {
      // Charts are laid out for 16px text and scale with the page's.
      const zoom = parseFloat(getComputedStyle(box).fontSize) / 16;
      const [width, height] = [box.clientWidth, box.clientHeight].map((n) => Math.round(n / zoom));
      const wanted = `${width} ${height} ${state.text}`;
      if (wanted === state.shown) break;
      state.shown = wanted;
      const stage = box.appendChild(document.createElement("div"));
      stage.style.visibility = "hidden";
      let result;
      try {
        const spec = { ...JSON.parse(state.text), width, height };
        const tooltip = { theme: "lifecycle", disableDefaultStyle: false };
        result = await embed(stage, spec, { renderer: "svg", actions: false, defaultStyle: false, tooltip });
      } catch (error) {
        stage.className = "ll-chart-failure";
        stage.textContent = `This chart could not be drawn: ${error.message}`;
      }
      state.result?.finalize();
      state.result = result;
      stage.style.visibility = "";
      box.replaceChildren(stage);
      document.getElementById("vg-tooltip-element")?.classList.remove("visible");
    }
    if (!this.boxes.has(box)) state.result?.finalize();
    state.drawing = false;
    this.changed();
  }

  // Forget the charts that are no longer under `root`.
  sweep(root) {
    for (const [box, state] of this.boxes) {
      if (root?.contains(box)) continue;
      state.result?.finalize();
      this.observer.unobserve(box);
      this.boxes.delete(box);
    }
  }

  close() {
    clearInterval(this.asking);
    this.sweep(null);
  }
}
