"""A kernel client that cannot miss the reply to a cell, for the server that runs a notebook.

While Voilà waits for a cell's reply, it sends messages on the same socket if the cell has an
`Output` widget, as `interact` does. ZeroMQ announces an arriving message only once, and
jupyter_client's way of sending can use up that announcement unheard. The page then never finishes
loading. Asking the socket for its events after each send makes pyzmq look again.

`binder/jupyter_server_config.json` names `Client`, and JupyterHubs have copies of that file.
"""

from __future__ import annotations

from typing import Any

import zmq
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.channels import AsyncZMQSocketChannel
from traitlets import Type


class ShellChannel(AsyncZMQSocketChannel):
    def send(self, msg: dict[str, Any]) -> None:
        super().send(msg)
        self.socket.get(zmq.EVENTS)


class Client(AsyncKernelClient):
    shell_channel_class = Type(ShellChannel)
