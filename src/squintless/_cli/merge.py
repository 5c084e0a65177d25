"""``squintless merge``."""

from itertools import chain
from pathlib import Path

import click

from squintless._cli.options import FILE
from squintless._cli.outputs import check_outputs, deliver, report


@click.command(short_help="Join ranges of links into one result.")
@click.argument("parts", metavar="PART...", type=FILE, nargs=-1, required=True)
@click.option(
    "--output",
    "-o",
    type=FILE,
    multiple=True,
    required=True,
    help="Write .nc, .npz, .mat or .json, or a comparison's .tex. May repeat.",
)
@click.option("--plot", type=FILE, help="Draw the result in a .png, .pdf or .svg file.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the summary.")
def merge(
    parts: tuple[Path, ...], output: tuple[Path, ...], plot: Path | None, as_json: bool
) -> None:
    """Join the .nc files that design or compare wrote with --links, in any order.

    The result is that of one run over all their links. A gap is named in a warning, and the result
    can then be merged again.
    """
    from squintless._tool.merge import merge_parts, read_part
    from squintless._tool.notices import shown_warnings

    with shown_warnings():
        first = read_part(parts[0])
        check_outputs(output, plot, parts, is_comparison="scheme" in first[1])
        result = merge_parts(chain([first], map(read_part, parts[1:])))
    deliver(result, output)
    report(result, output, plot, as_json=as_json)
