"""Other people's kernels. `make colab` runs this file on Colab's versions."""

import tomllib

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from packaging.requirements import Requirement
from plans import ROOT

from lifecycle_lab.cli import main, needs

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
COLAB = {  # in August 2026
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "jupyter-client": "7.4.9",
    "traitlets": "5.7.1",
    "tornado": "6.5.7",
    "pyzmq": "26.2.1",
    "ipywidgets": "7.7.1",
    "anywidget": "0.9.21",
}


@pytest.mark.parametrize("host", [COLAB, {"ipykernel": "6.29.5"}], ids=["Colab", "Spyder"])
def test_installing_leaves_a_hosts_kernel_alone(host):
    asked = [need for need in map(Requirement, PROJECT["dependencies"]) if need.name in host]
    assert [need for need in asked if host[need.name] not in need.specifier] == []


@pytest.mark.parametrize("command", [["--no-browser"], ["pages", "out"]])
def test_the_server_names_what_it_lacks_and_the_cure(command, monkeypatch, capsys):
    lines = [f"{line}; extra == 'server'" for line in PROJECT["optional-dependencies"]["server"]]
    monkeypatch.setattr(needs, "requires", lambda _: [*lines, "mypy>=99; extra == 'dev'"])
    monkeypatch.setattr(needs, "version", lambda name: COLAB.get(name, "2.99"))
    assert main(command) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert "ipykernel 6.17.1" in said
    assert '"ipykernel>=7.4"' in said.partition("pip install")[2]
    assert not [name for name in ("tornado", "mypy") if name in said]


VIEW = "application/vnd.jupyter.widget-view+json"
CELL = """
import sys, types, ipywidgets
import lifecycle_lab as lab
from lifecycle_lab import ui
sys.modules["google.colab.output"] = types.SimpleNamespace(  # as much as anywidget asks of Colab
    enable_custom_widget_manager=lambda: None, _widgets=types.SimpleNamespace(_installed_url="js")
)
board = ui.explore(lab.Plan().replace(age=90, intervals=[1]), ["age"], view="fan")
display(board, ipywidgets.VBox([ui.explain("Why?", answer="So.")]))
"""


@pytest.mark.slow
def test_a_widget_is_shown_and_answers_in_a_real_kernel():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))  # this Python
    manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        heard = []
        reply = client.execute_interactive(CELL, output_hook=heard.append, allow_stdin=True)
        assert reply["content"]["status"] == "ok", reply["content"]
        shown = [each["content"] for each in heard if each["msg_type"] == "display_data"]
        for live, still in (shown[:2], shown[2:]):
            assert live["metadata"][VIEW] == {"colab": {"custom_widget_manager": {"url": "js"}}}
            assert "still" in still["data"]["text/html"]
        widget = shown[0]["data"][VIEW]["model_id"]
        action = {"action": "set", "details": {"key": "investor.age", "value": "95"}}
        content = {"comm_id": widget, "data": {"method": "custom", "content": action}}
        client.shell_channel.send(client.session.msg("comm_msg", content))
        state = {}
        while "_results" not in state:  # which the worker's thread hands back
            message = client.get_iopub_msg(timeout=120)["content"]
            if message.get("comm_id") == widget:
                state |= message["data"].get("state", {})
        check = "assert board.plan.investor.age == 95"
        assert client.execute_interactive(check)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
