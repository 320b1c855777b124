"""Open a page in headless Chromium, through its DevTools pipe."""

import json
import shutil
import subprocess
from dataclasses import dataclass

import pytest

# Chromium takes commands on descriptor 3 and answers on 4. No name resolves, so nothing leaves the machine.
LAUNCH = 'exec timeout 240 "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
FLAGS = "--headless --no-sandbox --disable-gpu --disable-background-networking --remote-debugging-pipe"
INSPECT = """({
    text: document.body.innerText,
    images: [...document.images].map(image => [image.alt, image.naturalWidth]),
    tags: [...new Set([...document.querySelectorAll("*")].map(element => element.localName))],
    folded: [...document.querySelectorAll("details")].map(each => each.textContent),
    sources: [...document.querySelectorAll(".source pre")].map(each => each.textContent),
    bars: [...document.querySelectorAll(".bar svg")].map(bar => [...bar.children].map(
        part => part.getBoundingClientRect().width / bar.getBoundingClientRect().width)),
    first_screen: [...document.querySelectorAll("h1, h2, p, li, tr")].filter(
        each => each.checkVisibility() && each.getBoundingClientRect().bottom <= innerHeight
    ).map(each => each.innerText).join("\\n"),
    dead_links: [...document.links].map(link => link.hash).filter(hash => !document.querySelector(hash)),
    overflows: document.documentElement.scrollWidth > innerWidth,
})"""
PRINTED = """({
    text: document.body.innerText,
    cut_off: [...document.querySelectorAll("table, img, pre")].filter(
        each => each.getBoundingClientRect().right > innerWidth + 1
    ).map(each => each.outerHTML.slice(0, 200)),
})"""
LAPTOP, A4 = {"width": 1280, "height": 720}, {"width": 680, "height": 1010}  # pixels, less the margins


@dataclass(frozen=True)
class Page:
    text: str
    images: list
    tags: list
    folded: list
    sources: list
    bars: list
    first_screen: str
    dead_links: list
    printed: dict
    overflows: bool
    requests: list
    errors: list


def visit(path, profile):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    command = [
        "chromium",
        *FLAGS.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={profile}",
    ]
    with subprocess.Popen(
        ["bash", "-c", LAUNCH, "-", *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as browser:
        try:
            return _inspect(_Session(browser), path.as_uri())
        finally:
            browser.terminate()


def _inspect(session, address):
    target = session.call("Target.createTarget", url="about:blank")
    session.tab = session.call("Target.attachToTarget", flatten=True, **target)
    for domain in ("Page", "Network", "Log", "Runtime"):
        session.call(f"{domain}.enable")
    session.resize(LAPTOP)
    session.call("Page.navigate", url=address)
    loaded = f"location.href == {json.dumps(address)} && document.readyState == 'complete'"
    while not session.evaluate(loaded):
        pass
    found = session.evaluate(INSPECT)
    session.resize(A4)
    session.call("Emulation.setEmulatedMedia", media="print")
    found["printed"] = session.evaluate(PRINTED)
    asked = [event["request"]["url"] for event in session.events("Network.requestWillBeSent")]
    errors = session.events("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
    return Page(
        **found, requests=[a for a in asked if a != address and not a.startswith("data:")], errors=errors
    )


class _Session:
    def __init__(self, browser):
        self.browser, self.tab, self.heard, self.unread = browser, {}, [], b""

    def call(self, method, **params):
        number = len(self.heard) + 1
        command = {"id": number, "method": method, "params": params, **self.tab}
        self.browser.stdin.write(json.dumps(command).encode() + b"\0")
        self.browser.stdin.flush()
        while (message := self._next()).get("id") != number:
            pass
        return message["result"]

    def resize(self, size):
        self.call("Emulation.setDeviceMetricsOverride", deviceScaleFactor=1, mobile=False, **size)

    def evaluate(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"]["value"]

    def events(self, *methods):
        return [message["params"] for message in self.heard if message.get("method") in methods]

    def _next(self):
        while b"\0" not in self.unread:
            more = self.browser.stdout.read1()
            assert more, "Chromium has closed its pipe"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        self.heard.append(json.loads(message))
        return self.heard[-1]
