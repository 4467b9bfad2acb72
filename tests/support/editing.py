"""The editor's server in a thread, and its page as a user works it."""

import os
import threading
import tomllib
from contextlib import contextmanager

from playwright.sync_api import expect

from fempeds.editor.server import Editor

LAPTOP = {"width": 1366, "height": 768}
# In ms. A first run may have to compile the solver.
PATIENCE = 240_000
_IDLE = """async (patience) => {
  const { store } = await import("/static/store.js");
  const busy = () => !store.state || store.saving || store.preview
    || ["reading", "run", "analysis"].some((task) => store.state[task]?.state === "working");
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const end = performance.now() + patience;
  do {
    while (busy() && performance.now() < end) await new Promise((go) => setTimeout(go, 20));
    await frame();
    await frame();
  } while (busy() && performance.now() < end);
  return !busy();
}"""
_ON_SCREEN = """async (point) => {
  const { view, stage } = await import("/static/canvas/view.js");
  const { left, top } = stage.getBoundingClientRect(), [x, y] = view.toScreen(point);
  return [left + x, top + y];
}"""


@contextmanager
def serving(file, folder):
    with Editor(file, folder) as editor:
        thread = threading.Thread(target=editor.serve)
        thread.start()
        try:
            yield editor
        finally:
            editor.stop()
            thread.join()


class User:
    """Points at places on the plan, by their metres. Each action waits for its effect."""

    def __init__(self, page, scenario):
        self.page, self.scenario = page, scenario

    def keys(self):
        return tomllib.loads(self.scenario.read_text(encoding="utf-8"))

    def wait(self):
        """Until all is saved, read and run."""
        assert self.page.evaluate(_IDLE, PATIENCE)

    def on_screen(self, x, y):
        return self.page.evaluate(_ON_SCREEN, [x, y])

    def click_at(self, x, y):
        self.page.mouse.click(*self.on_screen(x, y))
        self.wait()

    def drag(self, start, end, *, wait=True):
        mouse = self.page.mouse
        mouse.move(*self.on_screen(*start))
        mouse.down()
        mouse.move(*self.on_screen(*end), steps=3)
        mouse.up()
        if wait:
            self.wait()

    def click(self, name, role="button", *, exact=True, wait=True):
        self.page.get_by_role(role, name=name, exact=exact).first.click()
        if wait:
            self.wait()

    def choose(self, label, value):
        self.page.get_by_label(label, exact=True).select_option(value)
        self.wait()

    def type(self, text):
        """Where the caret is, or into a sketch, and then Enter."""
        self.page.keyboard.type(text)
        self.press("Enter")

    def press(self, key):
        self.page.keyboard.press(key)
        self.wait()

    def fill(self, label, text):
        self.page.locator("#side").get_by_label(label, exact=True).first.fill(text)
        self.press("Enter")

    def sees(self, text, where="body"):
        expect(self.page.locator(where)).to_contain_text(text)


@contextmanager
def visiting(browser, address, scenario):
    """A user in front of the page. A script's error, or a request to anywhere else, fails."""
    faults, own = [], address.partition("/?")[0]

    def check_request(request):
        if not request.url.startswith(own):
            faults.append(request.url)

    with browser.new_context(viewport=LAPTOP, reduced_motion="reduce") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or str(error)))
        page.on("request", check_request)
        page.goto(address)
        user = User(page, scenario)
        try:
            user.wait()
            yield user
        finally:
            assert not faults, faults[0]


@contextmanager
def editing(browser, file, folder):
    """A user in front of an editor that runs in this process."""
    with (
        serving(file, folder) as editor,
        visiting(browser, editor.address, editor.scenario) as user,
    ):
        yield user


def crash(*_):
    """Stands for a reader that meets a damaged file."""
    os._exit(11)
