// The page's kernel: say so when it is lost or its widgets never come, and stop it on leaving.

function stopKernel(id) {
  const { baseUrl } = document.body.dataset;
  // Jupyter takes this request only with a cookie that Voilà does not set.
  navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${id}`, new URLSearchParams({ _xsrf: xsrfCookie() }));
}

function xsrfCookie() {
  const read = () => document.cookie.match(/\b_xsrf=([^;]*)/)?.[1];
  if (!read()) {
    const random = crypto.getRandomValues(new Uint8Array(16));
    const value = Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
    document.cookie = `_xsrf=${value}; path=${document.body.dataset.baseUrl}; SameSite=Lax`;
  }
  return read();
}

function watchConnection(kernelId) {
  const SLOW = 45; // seconds without widgets before the page admits it
  const GRACE = 4; // seconds for a dropped connection to come back unannounced
  const { body } = document;
  const trouble = document.getElementById("page-trouble");
  const kernel = () => window.jupyterapp?.widgetManager?.kernel;
  let [waited, disconnected, restarted] = [0, 0, false];

  xsrfCookie(); // Voilà's own request to stop the kernel needs it too
  // That request is not made before Voilà's script has started, and not on a phone.
  addEventListener("pagehide", () => kernel()?.isDisposed || stopKernel(kernelId));
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // A widget that cannot be drawn leaves its name as plain text, or an error from ipywidgets.
  const isDrawn = (output) => output.querySelector(".jp-OutputArea-output > .lm-Widget");
  const missing = () => [...document.querySelectorAll(".output.widget")].filter((output) => !isDrawn(output));
  const isLoading = () => !window.jupyterapp || missing().length > 0;

  function problem() {
    const cutShort = document.readyState !== "loading" && !("executed" in body.dataset);
    const neverFound = window.jupyterapp && !kernel();
    const failed = missing().some((output) => /error/i.test(output.innerText));
    if (cutShort || neverFound || failed) return "The charts and controls of this page did not load.";
    if (document.querySelector('.ll[data-state="lost"]')) return ""; // that widget says so itself
    if (restarted || disconnected > GRACE) return "This page has lost its connection to the server.";
    if (waited > SLOW) return "The charts and controls are taking unusually long to load.";
    return "";
  }

  function show() {
    const message = problem();
    const keepsPlan = new URLSearchParams(location.search).has("plan");
    const text = message && `${message} ${keepsPlan ? "Reloading keeps your plan." : ""}`;
    if (trouble.firstChild.textContent !== text) trouble.firstChild.textContent = text;
    trouble.hidden = !message;
    document.getElementById("page-loading").hidden = Boolean(message) || !isLoading();
  }

  let watched;
  setInterval(() => {
    if (kernel() && !watched) {
      watched = kernel(); // a kernel that restarts comes back without the page's widgets
      watched.statusChanged.connect((_, status) => (restarted ||= /restarting|dead/.test(status)));
    }
    disconnected = watched && watched.connectionStatus !== "connected" ? disconnected + 1 : 0;
    waited = isLoading() ? waited + 1 : 0;
    show();
  }, 1000);
  const arriving = new MutationObserver(() => {
    if (isLoading()) return;
    arriving.disconnect();
    show();
  });
  arriving.observe(document.querySelector("main"), { childList: true, subtree: true });
}

// The server has set its cookie by now, so the token need not stay on the projector.
if (new URLSearchParams(location.search).has("token")) {
  const address = new URL(location);
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
