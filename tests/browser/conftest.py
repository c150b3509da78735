"""One Chromium for all the browser tests, and the sites that it visits."""

import shutil

import pytest
from hosting import SITE, Host, build_sample
from playwright.sync_api import sync_playwright

BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chrome"]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Emulating a graphics card is slower than drawing without one.
NO_GPU = ["--disable-gpu", "--disable-gpu-compositing", "--disable-software-rasterizer"]


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.fail(f"None of {', '.join(BROWSERS)} is on PATH.", pytrace=False)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=OFFLINE + NO_GPU)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def host():
    """The book."""
    if not (SITE / "index.html").exists():
        pytest.fail(
            f"{SITE} holds no site. Run make book, or set ISACBOOK_SITE.", pytrace=False
        )
    with Host(SITE) as served:
        yield served


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """A small book, with no repository address."""
    with Host(build_sample(tmp_path_factory.mktemp("sample"), url="")) as served:
        yield served
