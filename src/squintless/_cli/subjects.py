"""Help that lists a command's options by subject, and ends with an example."""

from typing import Any

import click

from squintless._cli.options import Listed
from squintless._options.option import Subject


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
                subject = option.subject if isinstance(option, Listed) else Subject.OTHER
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
