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


def test_python_examples():
    source = "\n".join(blocks("docs/python.md", "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", ["docs/design.md", "docs/geometry.md", "examples/README.md"])
def test_commands(page):
    examples = re.split(r"^\$ squintless ", "".join(blocks(page, "console")), flags=re.MULTILINE)
    assert examples[1:]
    for example in examples[1:]:
        command, _, shown = example.partition("\n")
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        if shown:
            assert result.stdout == shown


@pytest.mark.parametrize("command", ["design", "simulate"])
def test_every_option_is_documented(command):
    documented = set(re.findall(r"--[\w-]+", (ROOT / "docs/design.md").read_text(encoding="utf-8")))
    options = {name for option in main.commands[command].params for name in option.opts}
    assert {name for name in options if name.startswith("--")} <= documented
