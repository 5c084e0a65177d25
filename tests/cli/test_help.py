"""The help of a command with many options lists them by subject, and ends with an example."""

import re
import shlex
from itertools import chain

import click
import pytest
from click.testing import CliRunner

from squintless._cli.main import main

LONGEST_LIST = 12
LARGE = [name for name, command in main.commands.items() if len(command.params) > LONGEST_LIST]


def sections(name):
    """The text under each heading of a command's help."""
    _, *parts = re.split(
        r"^(\w[\w ]*):\n", CliRunner().invoke(main, [name, "--help"]).stdout, flags=re.MULTILINE
    )
    return dict(zip(parts[::2], parts[1::2], strict=True))


def listed(text):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE)


@pytest.mark.parametrize("name", LARGE)
def test_every_option_is_listed_once_under_a_subject(name):
    lists = {heading: listed(text) for heading, text in sections(name).items()}
    options = [each for each in main.commands[name].params if isinstance(each, click.Option)]
    assert sorted(chain(*lists.values())) == sorted(["--help", *(o.opts[0] for o in options)])
    assert max(map(len, lists.values())) <= LONGEST_LIST
    assert set(lists["Other options"]) <= {"--threads", "--help"}


@pytest.mark.parametrize("name", ["design", "compare"])
def test_the_options_of_sensing_stand_together(name):
    assert {"--targets", "--min-target-gain-db"} <= set(listed(sections(name)["Sensing"]))


@pytest.mark.parametrize("name", LARGE)
def test_the_help_ends_with_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heading, text = sections(name).popitem()
    assert heading == "Example"
    program, *words = shlex.split(text.replace("\\\n", ""))
    assert (program, words[0]) == ("squintless", name)
    for arguments in (["examples"], words):
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output


def test_no_commands_summary_is_cut_short():
    commands = CliRunner().invoke(main, ["--help"]).stdout.partition("Commands:")[2]
    assert commands.count(".\n") == len(main.commands)
    assert "..." not in commands


def test_the_example_outside_a_checkout_names_the_command_that_copies_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, hinted in (("canyon_300ghz.npz", True), ("mine.npz", False)):
        ran = CliRunner().invoke(main, ["design", f"examples/{name}", "--select=8"])
        assert ("squintless examples" in ran.stderr) is hinted
