"""Help that lists a command's options by subject, and ends with an example."""

from collections.abc import Callable
from enum import Enum
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])


class Subject(Enum):
    """The headings of the help, in their order."""

    HARDWARE = "Hardware"
    METHOD = "Method and search"
    SCENES = "Scenes and band"
    INPUT = "Input"
    ARRAY = "Array"
    SENSING = "Sensing"
    USERS = "Several users"
    CEILINGS = "Ceilings"
    ESTIMATES = "Estimated channels"
    OUTPUT = "Output"
    OTHER = "Other options"

    def option(self, *names: str, **settings: Any) -> Callable[[Function], Function]:
        """``click.option``, listed under this heading."""
        return click.option(*names, cls=_Option, subject=self, **settings)


class _Option(click.Option):
    def __init__(self, *arguments: Any, subject: Subject, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.subject = subject


class BySubject(click.Command):
    """A command with many options. ``example`` has the lines of one call, less the program."""

    def __init__(self, *arguments: Any, example: list[str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.example = "squintless " + " \\\n    ".join(example)

    def subjects(self, ctx: click.Context) -> dict[Subject, list[click.Option]]:
        """The options under each heading that has any."""
        found: dict[Subject, list[click.Option]] = {subject: [] for subject in Subject}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option):
                subject = option.subject if isinstance(option, _Option) else Subject.OTHER
                found[subject].append(option)
        return {subject: options for subject, options in found.items() if options}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for subject, options in self.subjects(ctx).items():
            with formatter.section(subject.value):
                formatter.write_dl(list(filter(None, (o.get_help_record(ctx) for o in options))))

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            for line in self.example.splitlines():
                formatter.write(f"{'':{formatter.current_indent}}{line}\n")
