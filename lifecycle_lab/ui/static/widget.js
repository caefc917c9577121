// The widget: sends what the reader does to Python, and shows what comes back.

const SILENCE = 20000; // milliseconds without a reply before the connection counts as lost

function render({ model, el }) {
  const root = el.appendChild(document.createElement("div"));
  root.className = `ll tex2jax_ignore mathjax_ignore ${ownsAddress ? "ll-voila" : "ll-notebook"}`;
  const me = Math.random().toString(36).slice(2);
  let [sent, answered, silence, lost] = [0, 0, null, false];

  const page = {
    waiting: () => answered < sent,
    results: () => model.get("_results"),
    charts: new Charts(() => model.send({ action: "vega" }), showState),
  };

  function showState() {
    const { busy, problem, progress } = model.get("_status");
    const working = page.waiting() || busy || page.charts.drawing;
    root.dataset.state = lost ? "lost" : working ? "busy" : problem ? "problem" : "ready";
    root.querySelector("[data-results]")?.setAttribute("aria-busy", Boolean(working));
    root.style.setProperty("--progress", progress ? progress[0] / progress[1] : 0);
    const count = root.querySelector(".ll-progress");
    if (count) count.dataset.count = progress ? `${progress[0]} of ${progress[1]}` : "";
  }

  function redraw() {
    const around = [];
    for (let e = document.activeElement; root.contains(e); e = e.parentElement) around.push(e);
    patchChildren(root, model.get("_frame"), page);
    if (around.length && (!around[0].isConnected || around[0].disabled)) {
      // The focused control is gone, so keep the keyboard's place nearby.
      const near = (e) => e.isConnected && e.querySelector("summary, select, button:enabled");
      around.map(near).find(Boolean)?.focus({ preventScroll: true });
    }
    page.charts.sweep(root);
    showState();
  }

  function send(action, details = {}, buffers = []) {
    model.send({ action, details, ticket: [me, ++sent] }, undefined, buffers);
    silence ??= setTimeout(() => ((lost = true), showState()), SILENCE);
    showState();
  }

  function onStatus() {
    const { ticket, address } = model.get("_status");
    if (ticket?.[0] === me && ticket[1] > answered) {
      [answered, lost] = [ticket[1], false];
      clearTimeout(silence);
      silence = null;
      redraw();
    }
    if (ownsAddress && address !== undefined && !page.waiting()) writeAddress(address);
    showState();
  }

  function onMessage(message, [buffer] = []) {
    if (message.kind === "vega") receiveVega(buffer);
    if (message.kind === "download" && message.to === me) download(message.name, message.type, buffer);
  }

  function set(control, continues = false) {
    const value = control.type === "checkbox" ? control.checked : control.value;
    control.labTyping = false;
    send("set", { key: control.dataset.key, value, continues });
  }

  root.addEventListener("input", ({ target }) => {
    if (target.type === "range") {
      const box = target.closest(".ll-field").querySelector("input[type=text]");
      if (box) box.value = target.value;
      set(target, target.labDragging);
      target.labDragging = true;
    } else if (target.matches("input[type=text], textarea")) target.labTyping = true;
  });
  root.addEventListener("change", ({ target }) => {
    if (target.type === "range") target.labDragging = false;
    else if (target.dataset.upload) upload(target, send);
    else if (target.dataset.key && (target.type !== "text" || target.labTyping)) set(target);
  });
  root.addEventListener("focusout", ({ target }) => (target.labTyping = false));
  root.addEventListener("click", async ({ target }) => {
    const button = target.closest("[data-action]");
    const menu = root.querySelector(".ll-menu[open]");
    if (button && menu?.contains(button)) menu.firstChild.focus();
    if (menu && (button || !menu.contains(target))) menu.open = false;
    if (!button) return;
    const [action, details] = JSON.parse(button.dataset.action);
    if (action === "choose-file") root.querySelector(`[data-upload="${details.kind}"]`).click();
    else if (action !== "copy-link") send(action, details);
    else if (await copyLink(details.launcher)) {
      button.dataset.done = "";
      setTimeout(() => delete button.dataset.done, 1500);
    }
  });
  root.addEventListener("keydown", (event) => {
    // JupyterLab cancels Enter, and with it the change event that would follow.
    if (event.key === "Enter" && event.target.type === "text" && event.target.labTyping) set(event.target);
    const tab = event.target.closest("[role=tab]");
    const next = { ArrowLeft: tab?.previousElementSibling, ArrowRight: tab?.nextElementSibling }[event.key];
    next?.focus();
    next?.click();
    if (event.key === "Escape") root.querySelector(".ll-menu[open]")?.removeAttribute("open");
  });
  root.dataset.lmSuppressShortcuts = "true"; // keys typed here are not JupyterLab's commands

  const listeners = {
    "change:_frame": redraw,
    "change:_results": redraw,
    "change:_status": onStatus,
    "msg:custom": onMessage,
  };
  for (const name in listeners) model.on(name, listeners[name]);
  redraw();
  if (ownsAddress && model.get("_status").address !== undefined) {
    if (Object.values(readAddress()).some((part) => part !== null)) send("open", readAddress());
    else onStatus();
  }
  return () => {
    for (const name in listeners) model.off(name, listeners[name]);
    clearTimeout(silence);
    page.charts.close();
  };
}

export default { render };
