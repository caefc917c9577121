"""A notebook that has been run, as the body of a page. It shows what the live lesson shows."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Mapping
from typing import Any

from nbconvert.filters import Highlight2HTML, ansi2html
from nbformat import NotebookNode

from .pages import markdown_to_html

_WIDGET = "application/vnd.jupyter.widget-view+json"
_STILL_STYLES = re.compile(r'(?s)<style class="still-styles">(.*?)</style>')
_PROGRESS = re.compile(r"\r[\d,]+ of [\d,]+\n?")  # a long solve's count of its steps

Widgets = Mapping[str, Any]  # the last state of each of a notebook's widgets, by its id


def document(notebook: NotebookNode) -> tuple[str, str]:
    """The body, and the styles that its widgets' still forms share."""
    saved = notebook.metadata.get("widgets", {}).get("application/vnd.jupyter.widget-state+json")
    widgets = {name: model["state"] for name, model in (saved or {}).get("state", {}).items()}
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and not notebook.metadata.get("full_page"):
            parts.append(markdown_to_html(cell.source, attachments=cell.get("attachments")))
        elif cell.cell_type == "code":
            if "show-code" in cell.metadata.get("tags", []):
                parts.append(f'<div class="code">{Highlight2HTML()(cell.source, "python")}</div>')
            parts += [_output(output, widgets) for output in cell.outputs]
        elif cell.metadata.get("raw_mimetype", "").lower() == "text/html":
            parts.append(cell.source)
    body = "\n".join(filter(None, parts))
    return _STILL_STYLES.sub("", body), "".join(dict.fromkeys(_STILL_STYLES.findall(body)))


def _output(output: Mapping[str, Any], widgets: Widgets) -> str:
    if output["output_type"] == "stream":
        text = _PROGRESS.sub("", output["text"]) if output["name"] == "stderr" else output["text"]
        return f'<pre class="printed">{ansi2html(text)}</pre>' if text else ""
    if output["output_type"] == "error":  # a traceback would show the author's folders
        reason = html.escape(f"{output['ename']}: {output['evalue']}")
        return f'<pre class="printed failed">{reason}</pre>'
    data = output["data"]
    if _WIDGET in data:
        return _widget(data[_WIDGET]["model_id"], widgets)
    if markup := data.get("text/html"):
        return markup if _STILL_STYLES.match(markup) else f'<div class="output">{markup}</div>'
    for kind in ("image/svg+xml", "image/png", "image/jpeg", "image/gif"):
        if picture := data.get(kind):
            code = base64.b64encode(picture.encode()).decode() if "svg" in kind else picture.strip()
            return f'<div class="output"><img src="data:{kind};base64,{code}" alt="Picture"></div>'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return markdown_to_html(text)
    text = data.get("text/plain")
    return f'<pre class="printed">{ansi2html(text)}</pre>' if text else ""


def _widget(name: str, widgets: Widgets) -> str:
    """A widget of ipywidgets as what it last held. Ours put out a still form of their own."""
    state = widgets.get(name, {})
    if "children" in state:
        children = (child.removeprefix("IPY_MODEL_") for child in state["children"])
        return "".join(_widget(child, widgets) for child in children)
    if "outputs" in state:
        return "".join(_output(output, widgets) for output in state["outputs"])
    if state.get("_model_name") == "HTMLModel":
        return f'<div class="output">{state["value"]}</div>'
    value = state.get("value")
    if isinstance(state.get("index"), int):
        value = state["_options_labels"][state["index"]]
    if value is None or "Progress" in state.get("_model_name", ""):
        return ""
    label, shown = html.escape(state.get("description", "")), html.escape(str(value))
    return f'<p class="setting">{label} <b>{shown}</b></p>'
