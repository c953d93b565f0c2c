"""The page in a real browser, and the figures' files in other people's readers."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

NASTY = "=<script>&%_../é"
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"
SMALL_PAPERS = "--subjects 2 --protocol published --set paradigm.trials=21".split()


def inspect_in_browser(page, width=1200):
    browser = os.environ.get("AURABENCH_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("needs Chromium: put it on the path, or set AURABENCH_BROWSER")
    script = (Path(__file__).parent / "layout.js").read_text()
    Path("probe.html").write_text(page.replace("</body>", f"<script>{script}</script></body>"))
    flags = ["--headless", *QUIET.split(), f"--user-data-dir={Path('profile').resolve()}", f"--window-size={width},900"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    done = subprocess.run(
        [browser, *flags, "--dump-dom", Path("probe.html").resolve().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))


def test_no_figure_of_the_papers_is_clipped_or_overlaps(aurabench):
    aurabench("run", *SMALL_PAPERS, "--set", "hardware.adc.rate_hz=256", "--out", "a")
    for name in [
        "higashi-plain-figure-3",
        "higashi-plain-figure-4d",
        "shamsi-figure-4b",
        "yoshimoto-speech-figure-6",
        "rutkowski-tonal-figures-2-4",
        "rutkowski-tonal-dendrogram",
    ]:
        assert Path(f"a/figures/{name}.pdf").exists()
    # The best of each listener's curve over the grid is the published score.
    grid = pd.read_csv("a/figures/yoshimoto-speech-figure-6.csv").query("series == 'listener 2'")
    scores = pd.read_csv("a/results.csv").query("scenario == 'yoshimoto' and subject == 2")
    assert grid["Accuracy (%)"].max() == pytest.approx(100 * scores.accuracy.item())
    erps, maps = (pd.read_csv(f"a/figures/rutkowski-tonal-figures-{name}.csv") for name in ("8-12", "2-4"))
    erp = erps.query("panel == 'A17' and series == 'target'")
    mapped = maps.query("row == 'target' and column == '275 ms' and electrode == 'A17'")["Voltage (µV)"].item()
    assert mapped == pytest.approx(np.interp(275, erp["Time from the onset (ms)"], erp["Voltage (µV)"]))
    for figure_width, window_width in [("double", 1200), ("single", 500)]:
        aurabench("report", "a", "--figure-width", figure_width)
        found = inspect_in_browser(Path("a/report.html").read_text(), window_width)
        assert found == {"figures": len(list(Path("a/figures").glob("*.svg"))), "faults": []}


def test_the_browser_check_sees_a_fault(aurabench):
    grid = "--vary listener.attention_gain=log:1:4:3 --vary hardware.preset=ideal,muse".split()
    aurabench("sweep", "namba", "--subjects", 2, "--set", "paradigm.trials=8", *grid, "--out", "a")
    page = Path("a/report.html").read_text()
    assert inspect_in_browser(page) == {"figures": 6, "faults": []}
    assert inspect_in_browser(page.replace("Accuracy (%)\n", "Accuracy" * 20))["faults"]


def test_files_have_their_size_and_font_and_keep_names_as_text(aurabench):
    flags = ["--set", f"name='{NASTY}'", "--set", "paradigm.trials=8", "--rename", f"namba-csp-lda={NASTY}"]
    aurabench("run", "namba", "--subjects", 2, *flags, "--figure-width", "single", "--dpi", 254, "--out", "a")
    (figure,) = Path("a/figures").glob("*script*-accuracy.svg")
    svg = ElementTree.parse(figure).getroot()
    assert svg.get("width") == "88mm" and NASTY in "".join(svg.itertext())
    image = Image.open(figure.with_suffix(".png"))
    assert image.width == 880 and image.info["dpi"][0] == pytest.approx(254) and np.array(image).min() < 60
    (page,) = PdfReader(figure.with_suffix(".pdf")).pages
    assert (
        float(page.mediabox.width) == pytest.approx(88 / 25.4 * 72, abs=0.01) and "Accuracy (%)" in page.extract_text()
    )
    fonts = [
        font["/DescendantFonts"][0]["/FontDescriptor"]
        for font in map(lambda it: it.get_object(), page["/Resources"]["/Font"].values())
    ]
    assert fonts and all("/FontFile2" in font for font in fonts)
    assert r"=\textless{}script\textgreater{}\&\%\_../é" in Path("a/tables/overview.tex").read_text()
    assert r"=\<script\>\&%\_../é" in Path("a/tables/overview.md").read_text()
    assert set(pd.read_csv("a/tables/overview.csv").scenario) == {f"'{NASTY}"}
    assert not inspect_in_browser(Path("a/report.html").read_text())["faults"]
    aurabench("report", "a")
    assert not list(Path("a/figures").glob("*.png"))
