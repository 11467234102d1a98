"""Chromium, Firefox and WebKit behind one small interface. A test module imports `browser` and `tab` as fixtures."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from itertools import count

import pytest

# For each engine: the names that its browser goes by, and its driver. WebKit's driver finds the browser itself.
PROGRAMS = {
    "chromium": (("chromium", "chromium-browser", "google-chrome", "chrome"), "chromedriver"),
    "firefox": (("firefox-esr", "firefox"), "geckodriver"),
    "webkit": (("Xvfb",), "WebKitWebDriver"),
}
# It goes before the page's own security policy, so a request for anything outside the file is a fault too.
WATCH = """<head><script>
window.faults = [];
addEventListener("error", (event) => faults.push(String(event.message)), true);
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));
</script>"""
# Not every browser's window can be as narrow as a phone, but a frame can.
PHONE = '<body style="margin:0"><iframe style="width:360px;height:600px;border:0" src="%s"></iframe>'
NUMBERS = count()


def _screen(stack):
    """WebKit has no headless mode."""
    server = stack.enter_context(
        subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True)
    )
    stack.callback(server.terminate)
    return {"DISPLAY": f":{server.stdout.readline().strip()}", "GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1"}


@pytest.fixture(
    scope="module", params=["chromium", *(pytest.param(n, marks=pytest.mark.long) for n in ("firefox", "webkit"))]
)
def browser(request):
    webdriver = pytest.importorskip("selenium.webdriver")
    names, driver_name = PROGRAMS[request.param]
    program, driver = next(filter(None, map(shutil.which, names)), None), shutil.which(driver_name)
    if not (program and driver):
        pytest.skip(f"{request.param} needs {names[0]} and {driver_name} on the PATH")
    with ExitStack() as stack:
        if request.param == "chromium":
            options = webdriver.ChromeOptions()
            options.binary_location = program
            as_root = sys.platform == "linux" and os.geteuid() == 0
            for flag in ("headless", "disable-gpu", "disable-component-update", *["no-sandbox"] * as_root):
                options.add_argument(f"--{flag}")
            started = webdriver.Chrome(options, webdriver.ChromeService(driver))
        elif request.param == "firefox":
            options = webdriver.FirefoxOptions()
            options.binary_location = program
            options.add_argument("--headless")
            started = webdriver.Firefox(options, webdriver.FirefoxService(driver))
        else:
            environment = os.environ | _screen(stack) | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
            service = webdriver.WebKitGTKService(driver, env=environment)
            started = webdriver.WebKitGTK(webdriver.WebKitGTKOptions(), service)
        stack.callback(started.quit)
        started.set_window_size(1200, 900)
        started.engine = request.param
        yield started


@pytest.fixture
def tab(browser, tmp_path):
    yield (opened := Tab(browser, tmp_path))
    opened.check()


class Tab:
    """No page may cause a script error, or ask for anything but its own file."""

    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder

    def check(self):
        assert self.run("return window.faults?.splice(0) ?? []") == []

    def open(self, html, phone=False):
        path = self.folder / f"page-{next(NUMBERS)}.html"  # a browser may keep the page at an old address
        path.write_text(html.replace("<head>", WATCH, 1), "utf-8")
        if phone:
            (outer := path.with_suffix(".htm")).write_text(PHONE % path.name)
        self.go((outer if phone else path).as_uri())
        if phone:
            self.driver.switch_to.frame(0)
        assert self.run("return window.faults") == []
        return self

    def go(self, address):
        self.check()
        self.driver.get(address)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def each(self, selector, expression="e.textContent"):
        return self.run(f"return [...document.querySelectorAll(arguments[0])].map((e) => {expression})", selector)

    def text(self, selector):
        return self.each(selector)[0]

    def click(self, selector):
        self.all(selector)[0].click()

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 30, poll_frequency=0.05).until(lambda _: condition())

    def fits(self):
        return self.run("const page = document.documentElement; return page.scrollWidth <= page.clientWidth")
