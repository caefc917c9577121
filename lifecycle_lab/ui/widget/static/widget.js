// The widget: sends what the reader does to Python, and shows what comes back.

const HOLD = 1000; // milliseconds for which a slider's move may wait for the figures of the last
const FOLLOWING = 500; // figures that come this often, in milliseconds, are keeping up with a drag
const DOUBLE_CLICK = 500; // milliseconds
const NOT_REPEATED = ["open", "upload", "download"]; // after a reload
const BOXES = "input[type=text], textarea";
const PRESSED = "button, summary, a, [type=checkbox]";

function render({ model, el }) {
  const root = el.appendChild(document.createElement("div"));
  chooseForm(model, el);
  root.className = `ll tex2jax_ignore mathjax_ignore ${ownsAddress ? "ll-voila" : "ll-notebook"}`;
  const me = Math.random().toString(36).slice(2);
  const status = () => model.get("_status");
  let [sent, answered, opening] = [0, 0, 0]; // tickets
  let held = null; // a slider's latest move, not yet sent
  let [holding, following, addressing] = [null, null, null]; // timers
  let unlinked = []; // the actions that the address does not hold: [ticket, action, details]
  const awaiting = []; // what to call once the kernel has answered every action
  const caughtUp = () => new Promise((resolve) => (page.waiting() ? awaiting.push(resolve) : resolve()));
  const typing = () => [...root.querySelectorAll(BOXES)].find((box) => box.labTyping);
  let refreshing = false;
  let shownFrame = null; // the frame on the page
  let settled = false; // whether its controls all show the kernel's values

  const resend = () => model.send({ action: "resend" });
  const connection = new Connection(model.widget_manager?.kernel, showState, resend);
  const page = {
    waiting: () => answered < sent || held !== null,
    behind: () => page.waiting() || Boolean(status().lagging), // the frame has earlier values
    results: () => model.get("_results"),
    charts: new Charts(() => model.send({ action: "vega" }), showState),
  };

  // busy: the figures are for an earlier plan. partial: they are current, and more is to come.
  function stateNow() {
    const { busy, partial, lagging, problem } = status();
    if (connection.lost) return "lost";
    if (page.waiting() || busy || page.charts.drawing) return "busy";
    if (problem) return "problem";
    return partial || lagging ? "partial" : "ready";
  }

  function showState() {
    const { progress, name, plan } = status();
    const state = stateNow();
    if (name !== undefined && (state === "lost" || root.dataset.state === "lost")) {
      rescued.keep(name, state === "lost" ? plan : null);
    }
    if (root.dataset.state !== state) root.dataset.state = state;
    root.querySelector("[data-results]")?.setAttribute("aria-busy", state === "busy");
    for (const bar of root.querySelectorAll(".ll-progress, .ll-pending")) {
      bar.style.setProperty("--progress", progress ? progress[0] / progress[1] : 0);
      bar.dataset.count = progress ? `${progress[0]} of ${progress[1]}` : "";
    }
  }

  function redraw() {
    const around = [];
    for (let e = document.activeElement; root.contains(e); e = e.parentElement) around.push(e);
    const [frame, results] = [model.get("_frame"), root.querySelector("[data-results]")];
    const keepsFrame = frame === shownFrame && (settled || status().lagging);
    const layout = root.firstChild;
    if (keepsFrame && results) patchChildren(results, page.results(), page);
    else patchChildren(root, frame, page);
    // Another page has taken the place of this one, and is read from its top.
    if (layout && layout !== root.firstChild && root.getBoundingClientRect().top < 0) root.scrollIntoView();
    [shownFrame, settled] = [frame, !page.behind()];
    if (around.length && (!around[0].isConnected || around[0].disabled)) {
      // The focused control is gone, so keep the keyboard's place nearby.
      const near = (e) => e.isConnected && e.querySelector(":is(h1, h2)[tabindex], summary, select, button:enabled");
      around.map(near).find(Boolean)?.focus({ preventScroll: true });
    }
    if (typing()) wakeButtons();
    page.charts.sweep(root);
    showState();
  }

  // What is being typed can be undone, or may mend the plan. A later frame has the last word.
  function wakeButtons() {
    for (const button of root.querySelectorAll("[data-wakes]:disabled")) {
      button.disabled = false;
      delete button.labAttrs.disabled;
    }
  }

  // One message from the kernel changes up to three traits. The page is patched once for all.
  function refreshSoon() {
    if (refreshing) return;
    refreshing = true;
    queueMicrotask(() => {
      refreshing = false;
      refresh();
    });
  }

  function refresh() {
    const { ticket, busy, partial } = status();
    if (ticket?.[0] === me && ticket[1] > answered) {
      answered = ticket[1];
      connection.gotReply();
    }
    if (held && answered === sent && !busy) {
      root.dataset.following = "";
      clearTimeout(following);
      following = setTimeout(() => delete root.dataset.following, FOLLOWING);
      sendHeld();
    }
    redraw();
    if (status().linked !== false) unlinked = unlinked.filter(([number]) => number > answered);
    if (!page.waiting()) awaiting.splice(0).forEach((resolve) => resolve());
    // Changing the address is slow, and Safari refuses to do it as often as a drag would ask.
    clearTimeout(addressing);
    if (busy || partial) addressing = setTimeout(updateAddress, FOLLOWING);
    else updateAddress();
  }

  function updateAddress() {
    const { address } = status();
    const isOpening = opening > answered; // the address then has a plan that the kernel has not
    const unsent = typing() ? [[0, "set", { key: typing().dataset.key, value: typing().value }]] : [];
    if (ownsAddress && address !== undefined && !isOpening) writeAddress(address, [...unlinked, ...unsent]);
  }

  function send(action, details = {}, buffers = []) {
    sendHeld();
    root.removeAttribute("data-rescued");
    settled = false; // a value that the kernel refuses leaves the frame as it was
    model.send({ action, details, ticket: [me, ++sent] }, undefined, buffers);
    if (action === "open") opening = sent;
    if (!NOT_REPEATED.includes(action)) unlinked.push([sent, action, details]);
    connection.expectReply();
    showState();
  }

  // Each new value cancels the solve in hand, so a drag that sent them all would show nothing
  // until it ended. A move waits for the figures of the one before, and only the latest is kept.
  function move(slider) {
    const key = slider.dataset.key;
    if (held?.key !== key) sendHeld();
    // A drag is one step to undo, so only its first move starts a new one.
    held = { key, value: slider.value, continues: held?.continues ?? Boolean(slider.labDragging) };
    slider.labDragging = true;
    if (answered === sent && !status().busy) sendHeld();
    else holding ??= setTimeout(sendHeld, HOLD);
  }

  function sendHeld() {
    const details = held;
    clearTimeout(holding);
    [held, holding] = [null, null];
    if (details) send("set", details);
  }

  function onMessage(message, [buffer] = []) {
    if (message.kind === "vega") receiveVega(buffer);
    if (message.kind === "download" && message.to === me) download(message.name, message.type, buffer);
  }

  function set(control) {
    const value = control.type === "checkbox" ? control.checked : control.value;
    control.labTyping = false;
    send("set", { key: control.dataset.key, value });
  }

  // The next card moves under the pointer, and takes the number of the one that went.
  async function remove(details) {
    if ("removing" in root.dataset) return;
    root.dataset.removing = "";
    send("remove", details);
    await Promise.all([caughtUp(), new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK))]);
    delete root.dataset.removing;
  }

  root.addEventListener("input", ({ target }) => {
    if (target.type === "range") {
      const box = target.closest(".ll-field").querySelector("input[type=text]");
      if (box) box.value = target.value;
      move(target);
    } else if (target.matches(BOXES)) {
      target.labTyping = true;
      wakeButtons();
    }
  });
  // Leaving the box now could bring a message, and move the target away before the click ends.
  root.addEventListener("mousedown", (event) => {
    if (event.target.closest(PRESSED) && typing()) event.preventDefault();
  });
  root.addEventListener("pointerup", sendHeld);
  root.addEventListener("change", ({ target }) => {
    if (target.type === "range") target.labDragging = false;
    else if (target.dataset.upload) upload(target, send);
    else if (target.dataset.key && (!target.matches(BOXES) || target.labTyping)) set(target);
  });
  root.addEventListener("focusout", ({ target }) => (target.labTyping = false));
  root.addEventListener("click", async (event) => {
    const { target } = event;
    const pressed = target.closest(PRESSED);
    if (!pressed) return;
    if (typing()) {
      set(typing()); // a tap need not take the focus from a box, so no change event may come
      pressed.focus({ preventScroll: true });
    }
    if (pressed.matches("a[data-lab]") && (!ownsAddress || page.waiting())) {
      event.preventDefault();
      event.stopPropagation();
      await caughtUp();
      open(labAddress(pressed.labAttrs.href), "_blank", "noopener");
    }
    const button = target.closest("[data-action]");
    if (!button) return;
    const [action, details] = JSON.parse(button.dataset.action);
    const linkHolds = () => {
      updateAddress();
      return !button.disabled;
    };
    if (action === "reload") updateAddress(); // not every browser warns of unloading
    if (action === "reload") location.reload();
    else if (action === "remove") remove(details);
    else if (action === "restore") send("open", { plan: kept });
    else if (action === "choose-file") root.querySelector(`[data-upload="${details.kind}"]`).click();
    else if (action !== "copy-link") send(action, details);
    else if (await copyLink(details.launcher, caughtUp().then(linkHolds))) {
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
  });
  addEventListener("beforeunload", updateAddress);
  watchMenus(root);
  servesNotebooks().then((serves) => root.toggleAttribute("data-serves-lab", serves));
  root.dataset.lmSuppressShortcuts = "true"; // keys typed here are not JupyterLab's commands

  const listeners = {
    "change:_frame": refreshSoon,
    "change:_results": refreshSoon,
    "change:_status": refreshSoon,
    "msg:custom": onMessage,
  };
  for (const name in listeners) model.on(name, listeners[name]);

  const { name, address, busy, partial } = status();
  const asked = ownsAddress && address !== undefined ? readAddress() : { plan: null };
  const kept = name === undefined ? null : rescued.take(name);
  // In a notebook a restart may be meant to begin afresh, so there the plan is only offered.
  if (ownsAddress) asked.plan ??= kept;
  else root.toggleAttribute("data-rescued", Boolean(kept) && kept !== status().plan);
  if (Object.values(asked).some((part) => part !== null)) send("open", asked);
  else if (busy || partial) resend();
  if (ownsAddress && address !== undefined) {
    for (const [, ...action] of history.state?.unlinked ?? []) send(...action);
  }
  refresh();
  return () => {
    for (const name in listeners) model.off(name, listeners[name]);
    [holding, addressing].forEach(clearTimeout);
    removeEventListener("beforeunload", updateAddress);
    connection.close();
    page.charts.close();
  };
}

export default { render };
