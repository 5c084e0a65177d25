"""The examples in the manual of the tool run, and print what they show."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from squintless._cli.main import main

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["docs/python.md", "docs/comparing.md", "docs/conventions.md"])
def test_python_examples(page):
    source = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    "page",
    [
        "docs/design.md",
        "docs/base-station.md",
        "docs/geometry.md",
        "docs/sensing.md",
        "docs/tutorial.md",
        "docs/planning.md",
        "docs/power.md",
        "docs/long-runs.md",
        "docs/gallery.md",
        "README.md",
        "examples/README.md",
    ],
)
def test_commands(page):
    examples = re.split(r"^\$ squintless ", "".join(blocks(page, "console")), flags=re.MULTILINE)
    assert examples[1:]
    for example in examples[1:]:
        command, _, shown = example.partition("\n")
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        if shown:
            pattern = re.escape(shown).replace(r"\.\.\.", ".*")  # Times vary.
            assert re.fullmatch(pattern, result.stdout, re.DOTALL), result.stdout


@pytest.mark.parametrize("command", ["design", "simulate", "compare"])
def test_every_option_is_documented(command):
    text = "".join(
        (ROOT / "docs" / page).read_text("utf-8")
        for page in ("design.md", "comparing.md", "sensing.md")
    )
    documented = set(re.findall(r"--[\w-]+", text))
    options = {name for option in main.commands[command].params for name in option.opts}
    assert {name for name in options if name.startswith("--")} <= documented


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_selector_that_is_shown_is_the_one_that_runs(page):
    assert blocks(page, "python")[0] == (ROOT / "examples" / "my_selector.py").read_text()
