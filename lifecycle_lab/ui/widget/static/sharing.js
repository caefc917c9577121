// What only the browser can do: its address, the clipboard and uploads.

// In JupyterLab the address belongs to the workspace, so the lab leaves it alone.
const ownsAddress = "voila" in document.body.dataset;

function readAddress() {
  const query = new URLSearchParams(location.search);
  return { plan: query.get("plan"), view: query.get("view"), pin: query.get("pin") };
}

// The query is written afresh, so a server's token never stays in it. An address holds only a valid
// plan. What was done since is `unlinked`, which the browser keeps for a reload.
function writeAddress(query, unlinked) {
  const search = query ? `?${query}` : "";
  if (location.search !== search || unlinked.length || history.state?.unlinked?.length) {
    history.replaceState({ unlinked }, "", location.pathname + search);
  }
}

// `ready` settles once the address is up to date, and says whether it holds the plan.
async function copyLink(launcher, ready) {
  const link = () => {
    // A Binder session's own address dies with it, so hand out the link that launches a new one.
    const path = location.pathname.replace(/^.*?(voila\/render\/)/, "$1") + location.search;
    return launcher ? `${launcher}?urlpath=${encodeURIComponent(path)}` : location.href;
  };
  // Safari allows a write only during the click, so the clipboard is given a promise.
  const text = ready.then((holds) => (holds ? new Blob([link()], { type: "text/plain" }) : Promise.reject()));
  text.catch(() => {});
  try {
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": text })]);
    return true;
  } catch {
    if (await ready) prompt("Copy this link:", link()); // no clipboard on a plain http server
    return false;
  }
}

const jupyter = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "null");

// Whether the server behind this page can show the notebooks beside this one. An editor such as
// VS Code has no such server, a JupyterLab may lack Voilà, and Voilà may be serving one file alone.
async function servesNotebooks() {
  if (ownsAddress) return location.pathname.includes("/voila/render/");
  if (!jupyter?.baseUrl) return false;
  const reply = await fetch(`${jupyter.baseUrl}voila/static/voila.js`, { method: "HEAD" }).catch(() => null);
  return Boolean(reply?.ok);
}

// In Voilà a link to the lab beside this notebook works as it stands. JupyterLab would open the
// lab's source, so there the link goes to the same file as Voilà serves it.
function labAddress(relative) {
  if (ownsAddress) return relative;
  const folder = location.pathname.match(/\/(?:tree|notebooks)\/(.*\/)?[^/]*$/)?.[1] ?? "";
  return `${jupyter.baseUrl}voila/render/${folder}${relative}`;
}

// An oversized message would close the kernel's connection, so only the size of one is sent.
async function upload(input, send) {
  const [file] = input.files;
  if (!file) return;
  const about = { kind: input.dataset.upload, name: file.name, size: file.size };
  const fits = file.size <= Number(input.dataset.limit);
  const buffers = fits ? [await file.arrayBuffer().catch(() => new ArrayBuffer(0))] : [];
  input.value = "";
  send("upload", about, buffers);
}
