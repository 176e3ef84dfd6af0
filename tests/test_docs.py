"""The manual agrees with the product."""

import re
import shlex
import subprocess
import sys
import textwrap
from functools import partial

import numpy as np
import pytest
import typer

import videohe
from tests.clips import ffmpeg
from tests.tools import ROOT
from videohe.cli import app
from videohe.picture import chain, stage
from videohe.settings import MODES

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "samples/README.md", *sorted(ROOT.glob("docs/*.md"))]
}
COMMANDS = typer.main.get_command(app).commands


def commands_in(text):
    """Return the arguments of each videohe command that begins a line or follows a pipe."""
    lines = re.findall(r"(?:^|\| )videohe ([a-z]+\b[^|>\n]*)", "\n".join(blocks(text)), re.M)
    return [shlex.split(line, comments=True) for line in lines]


def blocks(text, language=r"\w*"):
    pairs = re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S)
    return [code for label, code in pairs if re.fullmatch(language, label)]


def anchors(text):
    headings = re.findall(r"^#+ (.+)$", text, re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists()
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8"))


def test_every_example_is_a_command_that_parses():
    helps = (f"```\n{command.epilog}\n```" for command in COMMANDS.values())
    examples = [words for text in [*PAGES.values(), *helps] for words in commands_in(text)]
    assert {name for name, *_ in examples} == COMMANDS.keys()
    for name, *arguments in examples:
        COMMANDS[name].make_context(name, arguments)


def test_every_flag_and_public_name_is_in_the_manual():
    flags = {each.opts[0] for command in COMMANDS.values() for each in command.params}
    mentioned = set(re.findall(r"--[a-z-]+", "".join(PAGES.values())))
    assert {flag for flag in flags if flag.startswith("--")} - mentioned == set()
    assert set(videohe.__all__) - set(re.findall(r"\w+", PAGES["docs/api.md"])) == set()


@pytest.mark.parametrize("mode", MODES)
def test_the_table_of_modes(mode):
    row = re.search(rf"^\| `{mode}` \|.*", PAGES["docs/picture.md"], re.M)[0]
    flags = re.findall(r"--([a-z-]+) ([\d.]+)", row.split("|")[-2])
    numbers = {name.replace("-", "_"): float(number) for name, number in flags}
    assert MODES["standard"] | numbers == MODES[mode]


def test_the_stage_that_the_architecture_shows_works(monkeypatch):
    text = PAGES["docs/architecture.md"]
    code = textwrap.dedent(re.search(r"```python\n(.*?) *```", text, re.S)[1])
    names = vars(stage).copy()
    exec(code, names)
    monkeypatch.setattr(chain, "STAGES", (*chain.STAGES, names["Fade"]))
    monkeypatch.setattr(videohe.Settings, "fade", 0.5, raising=False)
    faded = videohe.Enhancer(videohe.Settings(method="none")).process(np.zeros((8, 8), np.uint8))
    assert faded.mean() == pytest.approx(255 / 4, abs=0.1)


RECIPES = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGES["docs/recipes.md"], re.M | re.S))


@pytest.mark.parametrize("title", [title for title in RECIPES if "webcam" not in title])
def test_a_recipe_runs_as_printed(run_here, title, tmp_path):
    """A webcam needs a camera, so that recipe is only parsed."""
    (tmp_path / "stills").mkdir()
    for name in ("party.mov", "tape.avi", "dive.mp4", "clip.mp4", "stills/IMG_%04d.JPG"):
        if name in RECIPES[title]:
            small = ["-t", "0.1", "-vf", "scale=160:-2"]
            ffmpeg("-i", ROOT / "samples/faults.mp4", *small, tmp_path / name)
    runs = [partial(run_here, *command) for command in commands_in(RECIPES[title])]
    runs += [partial(run_python, code) for code in blocks(RECIPES[title], "python")]
    assert runs
    run_each(runs, tmp_path)


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)


def run_each(runs, folder):
    for run in runs:
        before, done = set(folder.rglob("*")), run()
        assert done.returncode == 0, done.stderr
        assert set(folder.rglob("*")) > before


def test_the_readme_runs_as_printed(run_here, tmp_path):
    """On small copies of the samples. The window, the service and bench have their own tests."""
    (tmp_path / "samples").mkdir()
    for sample in [*ROOT.glob("samples/*.mp4"), *ROOT.glob("samples/*.jpg")]:
        ffmpeg("-i", sample, "-t", "0.2", "-vf", "scale=160:-2", tmp_path / "samples" / sample.name)
    readme = PAGES["README.md"]
    runs = [partial(run_here, *c) for c in commands_in(readme) if c[0] in ("enhance", "compare")]
    runs += [partial(run_python, code) for code in blocks(readme, "python")]
    assert len(runs) == 6
    run_each(runs, tmp_path)
