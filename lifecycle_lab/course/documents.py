"""A notebook that has been run, as the body of a page. It shows what the live lesson shows."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote

from nbconvert.filters import Highlight2HTML, ansi2html
from nbformat import NotebookNode

from .pages import markdown_to_html

_WIDGET = "application/vnd.jupyter.widget-view+json"
_STILL_STYLES = re.compile(r'(?s)<style class="still-styles">(.*?)</style>')
_PROGRESS = re.compile(r"\r[\d,]+ of [\d,]+\n?")  # a long solve's count of its steps
_ATTACHMENT = re.compile(r"""((?:src|href)=["']?)attachment:([^"'\s>]+)""")
# What the index of a released course, and so of a lecturer's copy, says of the live lessons
_MARKED = re.compile(r"are marked as you go\.( Your answers are kept[^.]*\.)?")
_UNMARKED = "have their answers folded beneath them. On these pages nothing is marked or kept."

Widgets = Mapping[str, Any]  # the last state of each of a notebook's widgets, by its id


def document(notebook: NotebookNode) -> tuple[str, str]:
    """The body, and the styles that its widgets' still forms share."""
    saved = notebook.metadata.get("widgets", {}).get("application/vnd.jupyter.widget-state+json")
    widgets = {name: model["state"] for name, model in (saved or {}).get("state", {}).items()}
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and not notebook.metadata.get("full_page"):
            parts.append(_prose(cell.source, cell.get("attachments") or {}))
        elif cell.cell_type == "code":
            if "show-code" in cell.metadata.get("tags", []):
                parts.append(f'<div class="code">{Highlight2HTML()(cell.source, "python")}</div>')
            parts += [_output(output, widgets) for output in cell.outputs]
        elif cell.metadata.get("raw_mimetype", "").lower() == "text/html":
            parts.append(cell.source)
    body = "\n".join(filter(None, parts))
    return _STILL_STYLES.sub("", body), "".join(dict.fromkeys(_STILL_STYLES.findall(body)))


def _prose(text: str, attachments: Mapping[str, Mapping[str, str]]) -> str:
    """A cell's Markdown, with its attached pictures inside it however their names are spelt."""
    pictures = {unquote(name): _picture(forms) for name, forms in attachments.items()}
    for name in sorted(pictures, key=len, reverse=True):
        text = text.replace(f"attachment:{name}", f"attachment:{quote(name)}")

    def embedded(found: re.Match[str]) -> str:
        picture = pictures.get(unquote(html.unescape(found[2])))
        return found[1] + picture if picture else found[0]

    return _ATTACHMENT.sub(embedded, markdown_to_html(_MARKED.sub(_UNMARKED, text)))


def _picture(forms: Mapping[str, str]) -> str:
    """The address of the best picture among an output's or an attachment's forms, or nothing."""
    kinds = (kind for kind in forms if kind.startswith("image/") and forms[kind])
    kind = min(kinds, key=lambda kind: ("svg" not in kind, "png" not in kind), default="")
    code = forms.get(kind, "")
    code = base64.b64encode(code.encode()).decode() if "<" in code else "".join(code.split())
    return kind and f"data:{kind};base64,{code}"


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
    if picture := _picture(data):
        return f'<div class="output"><img src="{picture}" alt="Picture"></div>'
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
