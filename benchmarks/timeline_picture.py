"""Draw docs/images/timeline.png: one instance, with overlap and without. Needs chromium."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import SPINSAT, spinsat

INSTANCE = ["ksat", "-k", "2", "-n", "150", "-m", "350", "--seed", "1"]
SOLVE = ["--strategy", "i2hs", "--latency", "1", "--time-limit", "30"]
DRAW = """(runs) => {
  const end = Math.max(...runs.map(([, trace]) => Charts.progressOf(trace).end));
  for (const [title, trace] of runs) {
    const chart = Charts.html("div", {});
    document.body.append(Charts.html("h4", {style: "margin: 16px 0 8px"}, title), chart);
    Charts.timeline(chart, trace, [0, end]);
  }
}"""


def traced_runs(folder):
    problem, trace = folder / "problem.cnf", folder / "trace.json"
    subprocess.run([*SPINSAT, "generate", *INSTANCE, "-o", problem], check=True)
    for name, flags in [("With overlap", []), ("With --no-overlap", ["--no-overlap"])]:
        result = spinsat("maxsat", problem, *SOLVE, *flags, "--trace", trace).json
        title = f"{name}: cost {result['cost']} in {result['time_s']:.1f} s"
        yield [title, json.loads(trace.read_text())]


def main():
    with tempfile.TemporaryDirectory() as folder:
        runs = list(traced_runs(Path(folder)))
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 960, "height": 100}, device_scale_factor=1.5)
        page.set_content('<body style="margin: 16px; font: 15px system-ui, sans-serif">')
        page.add_style_tag(path="orchestrator/static/charts.css")
        page.add_script_tag(path="orchestrator/static/charts.js")
        page.evaluate(DRAW, runs)
        page.screenshot(path="docs/images/timeline.png", full_page=True)


if __name__ == "__main__":
    main()
