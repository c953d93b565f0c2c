"""The manual's commands run, its links lead somewhere, and the program describes itself."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest

from conftest import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


@pytest.mark.parametrize("name", ["validate-an-algorithm", "test-a-cpu", "make-a-figure"])
def test_a_walk_through_runs(aurabench, program, name):
    text = (ROOT / f"docs/walk-throughs/{name}.md").read_text()
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    shell, python = ("\n".join(code for kind, code in blocks if kind == wanted) for wanted in ("sh", "python"))
    # The one budget in them may be broken by a busy test machine, which is status 1 with all files written.
    shell = re.sub(r"(.*--budget.*)", r"\1 || [ $? = 1 ]", shell)
    environment = {**os.environ, "PATH": f"{Path(program).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([sys.executable, "-c", python], check=True)
    subprocess.run(["bash", "-euc", shell], env=environment, check=True)
    named = re.findall(r"`([\w-]+/[\w/-]+\.(?:html|csv|pdf|png|tex))`", text)
    assert named and [file for file in named if not Path(file).exists()] == []


def test_every_link_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings], (
                    f"{page.name}: {anchor}"
                )


def test_every_command_has_an_example_and_completes(aurabench):
    commands = set(re.findall(r"^  ([a-z]+)  ", aurabench("--help"), re.MULTILINE)) - {"help"}
    manual, completions = (ROOT / "docs/commands.md").read_text(), aurabench("completions", "bash")
    assert len(commands) > 15
    for command in commands:
        assert f"\n  aurabench {command}" in aurabench(command, "--help") and f"`{command}" in manual, command
    asked = 'COMP_WORDS=(aurabench run --prot); COMP_CWORD=2; _aurabench aurabench --prot run; echo "${COMPREPLY[@]}"'
    assert (
        subprocess.run(["bash"], input=f"{completions}\n{asked}", capture_output=True, text=True).stdout
        == "--protocol\n"
    )
    assert f"version: {aurabench('--version').split()[1]}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_schema_takes_real_files_and_finds_slips(aurabench):
    schema = json.loads(aurabench("schema"))
    jsonschema.Draft7Validator.check_schema(schema)
    checker = jsonschema.Draft7Validator(schema)
    files = [*(ROOT / "scenarios/builtin").rglob("*.toml"), *(ROOT / "tests/stored/v1").glob("[dtw]*.toml")]
    texts = [
        *(file.read_text() for file in files),
        aurabench("show", "rutkowski"),
        (ROOT / "tests/stored/v1/scenario.toml").read_text(),
    ]
    for text in [*texts, "pipelines.mine.steps.pca.rank = [1, 2]"]:
        checker.validate(tomllib.loads(text))
    for slip in [
        "listener.attention_gian = 2",
        "listener.attention_gain = 'high'",
        "conditions.a.paradigm.eyes = 'shut'",
        "paradigm.phases.rest.duration = 1",
        "pipelines.a.steps = [{ step = 'pcaa' }]",
        "pipelines.a.steps = [{ step = 'pca', ranks = 1 }]",
    ]:
        assert not checker.is_valid(tomllib.loads(slip)), slip
