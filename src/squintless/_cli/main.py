"""The ``squintless`` command. Each subcommand imports its numerics only when it runs."""

import atexit
import gc
import io
import sys
from typing import Any

import click

from squintless._cli.design import compare, design
from squintless._cli.examples import examples
from squintless._cli.merge import merge
from squintless._cli.reproduce import reproduce
from squintless._cli.simulate import simulate
from squintless._cli.verify import accept, verify
from squintless._errors import SquintlessError


class _Mistake(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns a user's mistake, raised anywhere, into a message and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SquintlessError as error:
            raise _Mistake(str(error)) from error
        except MemoryError as error:
            raise _Mistake(
                "Out of memory. Use fewer links, subcarriers or --threads at a time."
            ) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="squintless")
def main() -> None:
    """Antenna selection and hybrid beamforming under beam squint."""
    # Collecting the libraries' objects, as they load and again at exit, costs half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A pipe on Windows has a code page, which may lack a letter of a scheme's or a file's name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


main.add_command(design)
main.add_command(compare)
main.add_command(merge)
main.add_command(simulate)
main.add_command(examples)
main.add_command(reproduce)
main.add_command(verify)
main.add_command(accept)
