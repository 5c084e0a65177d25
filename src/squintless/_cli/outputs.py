"""What ``design``, ``compare`` and ``merge`` write and print."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from squintless._io.record import Record

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def check_outputs(
    outputs: Iterable[Path], plot: Path | None, inputs: Sequence[Path], *, is_comparison: bool
) -> None:
    """Raise before any work if one could not or should not be written."""
    from squintless._io.results import WRITERS, check_destination

    for path in outputs:
        check_destination(path, [*WRITERS, ".tex"] if is_comparison else WRITERS, inputs)
    if plot is not None:
        check_destination(plot, _PLOT_SUFFIXES, inputs)


def deliver(result: "Record", outputs: Iterable[Path]) -> None:
    """Write all of them, or none."""
    from squintless._io.atomic import atomic
    from squintless._io.results import write_result

    if "scheme" not in result:
        for path in outputs:
            write_result(result, path)
        return
    from squintless._report.comparison_table import write_comparison

    with ExitStack() as staged:
        for path in outputs:
            write_comparison(result, staged.enter_context(atomic(path)))


def report(
    result: "Record",
    written: Iterable[Path],
    plot: Path | None,
    link: int | None = None,
    *,
    as_json: bool,
) -> None:
    """Print the result, and then draw it, so that a plot that fails costs nothing else."""
    from squintless._io.results import to_json
    from squintless._tool.summary import summarize

    click.echo(to_json(result) if as_json else summarize(result))
    for path in written:
        click.echo(f"Wrote {click.format_filename(path)}", err=as_json)
    if plot is not None:
        from squintless._io.atomic import atomic
        from squintless._report.saving import save_undated
        from squintless._tool.api import plot as draw

        figure = draw(result.to_xarray(), link)
        with atomic(plot) as partial:
            save_undated(figure, partial)
        click.echo(f"Wrote {click.format_filename(plot)}", err=as_json)
