"""Pages on a machine that stalls, and on a connection that idles or drops."""

import time

import pytest
from jupyter_server.base.websocket import WS_PING_INTERVAL
from playwright.sync_api import expect

import lifecycle_lab as lab
from lifecycle_lab._display import money

pytestmark = pytest.mark.browser

# The widget libraries give up after two seconds, whether or not the browser had any time to work.
STALLS = """
const stall = () => { for (const end = Date.now() + 2100; Date.now() < end; ); };
const parse = JSON.parse, makeUrl = URL.createObjectURL;
window.stalled = [];
JSON.parse = (text, ...rest) => {
    if (String(text).includes('"update_states"')) { stalled.push('state'); stall(); }
    return parse(text, ...rest);
};
URL.createObjectURL = (blob) => {
    if (!stalled.includes('script')) { stalled.push('script'); stall(); }
    return makeUrl(blob);
};
"""
KEEP_SOCKET = """
window.WebSocket = class extends WebSocket {
    constructor(...parts) { super(...parts); window.socket = this; }
};
"""


def test_widgets_outlast_a_stalled_browser(visit, site):
    visitor = visit(f"{site.url}voila/render/01-closed-form.ipynb", script=STALLS)
    assert visitor.settle().check_charts() == 2
    visitor.click("It rises")
    expect(visitor.page.locator(".ll-verdict").get_by_text("It goes from")).to_be_visible()
    assert visitor.page.evaluate("stalled") == ["state", "script"]


def test_a_connection_stays_up_and_recovers_from_a_drop_in_mid_solve(visit, site):
    visitor = visit(site.url, script=KEEP_SOCKET).settle()
    time.sleep(WS_PING_INTERVAL / 1000 + 1)
    visitor.type("investor.age", "50")
    visitor.settle()
    assert len(visitor.sockets) == 1

    visitor.type("investor.age", "70")
    visitor.page.evaluate("socket.close(4000)")
    expected = money(lab.solve(lab.Plan().replace(age=70)).consumption)
    assert visitor.settle().chart_labels(0)[1] == expected
    assert len(visitor.sockets) == 2
