"""A rule's command: the one description of a job that both the graph and the step read."""

import argparse
import json
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from squintless._errors import SquintlessError
from squintless._steps.job import Job

#: Carries each step's command, as its rule has it, from the Snakefile to the jobs.
_COMMANDS = "SQUINTLESS_COMMANDS"
_STEP_WORDS = re.compile(r"squintless\._pipeline +(\w+.*?)\s*(?:\d?[<>]|[;&|)\n]|$)")
_PLAIN = re.compile(r"python -m squintless\._pipeline [^;&|<>()$`\n]*(> \{log(:q)?\})?")


def step_words(command: str | None) -> str | None:
    """The part of a rule's command that its step is given, from the step's name on."""
    found = _STEP_WORDS.search(command or "")
    return found[1] if found else None


def is_plain(command: str) -> bool:
    """Whether the command only runs its step, so that calling the step does the same."""
    return all(_PLAIN.fullmatch(line) for line in command.splitlines())


def export_commands(commands: Iterable[str | None]) -> None:
    """Let every job of this process, and of its children, know its rule's command."""
    by_step: dict[str, set[str]] = {}
    for command in commands:
        if command and (words := step_words(command)):
            by_step.setdefault(words.split()[0], set()).add(command.strip())
    joined = {step: "\n".join(sorted(found)) for step, found in by_step.items()}
    os.environ[_COMMANDS] = json.dumps(joined)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SquintlessError(f"A rule's command is wrong: {message}. {self.format_usage()}")


_PARSER = _Parser("python -m squintless._pipeline")
_PARSER.add_argument("step")
_PARSER.add_argument("recipe", type=json.loads)
_PARSER.add_argument("-i", "--inputs", nargs="*", type=Path, default=[])
_PARSER.add_argument("-o", "--outputs", nargs="+", type=Path, required=True)
_PARSER.add_argument("-t", "--threads", type=int, default=1)


def parse_job(words: Sequence[str]) -> Job:
    """The job that these arguments describe. The last output is its record."""
    given = _PARSER.parse_args(words)
    fields = given.recipe | {"trials": range(*given.recipe["trials"])}
    inputs = (*given.inputs, *map(Path, fields.pop("sources")))
    *outputs, record = given.outputs
    commands = json.loads(os.environ.get(_COMMANDS, "{}"))
    return Job(
        given.step,
        inputs,
        tuple(outputs),
        record,
        threads=given.threads,
        commands=commands,
        **fields,
    )
