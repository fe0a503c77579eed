"""Chromium, driven by its DevTools protocol, and a web server for it. Both stay on loopback."""

import contextlib
import functools
import http.server
import itertools
import json
import os
import signal
import subprocess
import threading

from websockets.sync.client import connect

from support import require, require_program, wait_for
from support.network import isolated

FLAGS = "--no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run --no-proxy-server"
QUIET = "--disable-background-networking --disable-component-update --disable-extensions"


class _Files(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(folder):
    """The port at which this folder is served."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(_Files, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


class Page:
    def __init__(self, socket):
        self._socket, self._ids, self._session = socket, itertools.count(), {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)

    def open(self, url):
        self._call("Page.navigate", url=url)

    def __call__(self, script):
        """The value of some JavaScript, or None if it throws."""
        return self._call("Runtime.evaluate", expression=script, returnByValue=True)["result"].get("value")

    def _call(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params, **self._session}))
        while (reply := json.loads(self._socket.recv(60))).get("id") != number:
            pass
        return reply["result"]


@contextlib.contextmanager
def chromium(folder, headless=True):
    """A blank page. `folder` takes the browser's own files."""
    require(isolated(), "a browser needs a network namespace")
    command = [require_program("chromium"), *FLAGS.split(), *QUIET.split(), "--remote-debugging-port=0"]
    command.append("--headless" if headless else "--start-maximized")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, f"--user-data-dir={folder}"], start_new_session=True, **quiet) as browser:
        try:
            address = folder / "DevToolsActivePort"
            port, path = wait_for(lambda: address.exists() and address.read_text().split(), "Chromium", 120)
            with connect(f"ws://127.0.0.1:{port}{path}", proxy=None, open_timeout=60) as socket:
                yield Page(socket)
        finally:
            os.killpg(browser.pid, signal.SIGKILL)
