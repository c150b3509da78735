"""Start a real JupyterLab, and drive it."""

import json
import secrets
import subprocess
import time
from contextlib import contextmanager

from hosting import PATIENCE, scripts_first
from playwright.sync_api import expect

expect.set_options(timeout=PATIENCE)

OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.expose_app_in_browser=True",
    # These three would use the network.
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
OPEN_WITHOUT_KERNEL = """async path => {
    await jupyterapp.restored;
    const kernelPreference = {shouldStart: false, canStart: false};
    await jupyterapp.commands.execute("docmanager:open", {path, kernelPreference});
}"""


@contextmanager
def running(python, folder, home):
    """Start a Python's JupyterLab with settings in `home`. Yield its address and token."""
    token = secrets.token_hex()
    # Keep every cell in the page, and not only those on the screen.
    tracker = home / "lab/user-settings/@jupyterlab/notebook-extension"
    tracker.mkdir(parents=True)
    (tracker / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    places = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = scripts_first(python) | dict.fromkeys(places, str(home)) | {"JUPYTER_TOKEN": token}
    server = subprocess.Popen([python, "-m", "jupyterlab", *OPTIONS], cwd=folder, env=env)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not list(home.glob("jpserver-*-open.html")):  # written after the .json
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab failed."
            time.sleep(0.2)
        (info,) = home.glob("jpserver-*.json")
        yield json.loads(info.read_bytes())["url"], token
    finally:
        server.terminate()
        server.wait()


def run_all(page):
    """Run the open notebook, and return any errors and warnings."""
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
    )
    command(page, "notebook:run-all-cells")
    code = code_cells(page)
    outputs = [output for cell in code for output in cell["outputs"]]
    faults = [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    return faults + [cell["source"] for cell in code if not cell["execution_count"]]


def command(page, name):
    page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)


def code_cells(page):
    """Return the code cells of the open notebook as they would be saved, with their places."""
    cells = page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")
    return [c | {"place": i} for i, c in enumerate(cells) if c["cell_type"] == "code"]


def run_cell(page, place):
    page.evaluate("i => { jupyterapp.shell.currentWidget.content.activeCellIndex = i }", place)
    command(page, "notebook:run-cell")


def move_a_slider(page):
    explorer = page.locator(".widget-vbox").first
    picture = explorer.locator("img")
    before = picture.get_attribute("src")
    explorer.locator(".noUi-handle").first.press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", before)
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
