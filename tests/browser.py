"""Opens a report in headless Chromium, and speaks the DevTools protocol to it over a pipe."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

_DRAWN = """new Promise((done) => {
  const look = () => (document.body?.dataset.drawn ? done(true) : setTimeout(look, 20));
  look();
})"""


class Tab:
    """`errors` collects what the console complains of, and `requests` every address asked for besides the file."""

    def __init__(self, commands, answers):
        self._commands, self._answers, self._buffer, self._count, self._session = commands, answers, b"", 0, None
        self.errors, self.requests, self._loaded = [], [], False
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.send("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def open(self, path, width=1320, height=900):
        self._address, self._loaded = Path(path).resolve().as_uri(), False
        self.send("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)
        self.send("Page.navigate", url=self._address)
        while not self._loaded:
            self._receive()
        self.evaluate(_DRAWN)

    def evaluate(self, script):
        answer = self.send("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def screenshot(self, path, top=0, height=None):
        width, whole = self.evaluate("[innerWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": top, "width": width, "height": min(height or whole, whole - top), "scale": 1}
        picture = self.send("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        Path(path).write_bytes(base64.b64decode(picture["data"]))

    def send(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params}
        message |= {"sessionId": self._session} if self._session else {}
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != self._count:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._buffer:
            assert select.select([self._answers], [], [], 180)[0], f"Chromium does not answer: {self.errors}"
            piece = os.read(self._answers, 1 << 20)
            assert piece, "Chromium has ended"
            self._buffer += piece
        text, _, self._buffer = self._buffer.partition(b"\0")
        message = json.loads(text)
        method, params = message.get("method"), message.get("params", {})
        assert method != "Runtime.exceptionThrown", params
        self._loaded |= method == "Page.loadEventFired"
        if method == "Log.entryAdded" and params["entry"]["level"] == "error":
            self.errors.append(params["entry"]["text"])
        if method == "Runtime.consoleAPICalled" and params["type"] in ("error", "warning"):
            self.errors.append(str(params["args"]))
        if method == "Network.requestWillBeSent":
            address = params["request"]["url"]
            if address != self._address and not address.startswith(("data:", "blob:")):
                self.requests.append(address)
        return message


@contextmanager
def opened(path, **size):
    """Yield a tab that shows the drawn report, and then fail if it logged an error or asked for anything."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --disable-component-update"
        flags += " --disable-dev-shm-usage --no-first-run --hide-scrollbars --remote-debugging-pipe"
        flags += " --blink-settings=primaryHoverType=2,availableHoverTypes=2"
        # Chromium reads commands from descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags.split()]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([*command, f"--user-data-dir={profile}"], start_new_session=True, **pipes) as process:
            try:
                tab = Tab(process.stdin.fileno(), process.stdout.fileno())
                tab.open(path, **size)
                yield tab
                tab.evaluate("0")
                assert (tab.errors, tab.requests) == ([], [])
            finally:
                os.killpg(process.pid, signal.SIGKILL)
