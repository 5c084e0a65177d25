"""``squintless design`` and ``squintless compare``."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from squintless._cli.options import FILE, option, with_options
from squintless._cli.outputs import check_outputs, deliver, report
from squintless._cli.subjects import BySubject
from squintless._options.option import Numbers, Option, Subject
from squintless._options.table import OPTIONS

if TYPE_CHECKING:
    from squintless._io.record import Record
    from squintless._tool.request import Request
    from squintless._tool.run import Run

_output = partial(option, Subject.OUTPUT)


def _inputs(file: Path, options: Mapping[str, Any]) -> list[Path]:
    others = (options[name] for name in ("model", "positions", "element", "truth", "power_model"))
    return [file, *map(Path, filter(None, others))]


@contextmanager
def _result(
    file: Path,
    options: Mapping[str, Any],
    outputs: Sequence[Path],
    plan: Callable[["Request"], "Run"],
) -> Iterator["Record"]:
    """For the caller to write. Until then, finished ranges are kept beside the first output."""
    from squintless._io.results import check_room
    from squintless._tool.notices import shown_warnings
    from squintless._tool.request import read_request

    # What a user's function prints must not get into the JSON.
    with shown_warnings() as warnings, redirect_stdout(sys.stderr):
        request = read_request(file, options)
        from squintless._tool.resume import KeptRanges
        from squintless._tool.running import running

        def checked() -> "Run":
            run = plan(request)
            for path in outputs:
                check_room(run.result, path)
            return run

        kept = KeptRanges(outputs[0], warnings, partial(click.echo, err=True)) if outputs else None
        is_part = options["links"] is not None
        with running(checked, is_part=is_part, progress=True, kept=kept) as result:
            if warnings:
                result.attrs["warnings"] = "\n".join(warnings)
            yield result


@click.command(
    cls=BySubject,
    short_help="Select antennas and design beamformers for a file of channels.",
    example=[
        "design examples/canyon_300ghz.npz --layout sionna",
        "--select 8 --group-size 4 --targets=-20,10,35 --output design.nc",
    ],
)
@click.argument("file", type=FILE)
@with_options(OPTIONS.values())
@_output("--output", "-o", type=FILE, help="Write a .nc, .npz, .mat or .json file.")
@_output("--plot", type=FILE, help="Draw one link in a .png, .pdf or .svg file.")
@_output(
    "--plot-link", type=int, metavar="N", help="Which link.  [default: the first with a signal]"
)
@_output("--json", "as_json", is_flag=True, help="Print JSON instead of the summary.")
def design(
    file: Path,
    output: Path | None,
    plot: Path | None,
    plot_link: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Select antennas and design beamformers for the channels in FILE.

    FILE is .npy, .npz, .mat, .pt, HDF5, netCDF or Octave's own. Unless its dimensions
    are named, give --layout or --axes. `squintless examples` copies the file of the example.
    """
    if plot_link is not None and plot is None:
        raise click.UsageError("--plot-link needs --plot FILE.")

    def plan(request: "Request") -> "Run":
        from squintless._tool.design import plan_design

        run = plan_design(request)
        if plot is not None:
            from squintless._report.design_plot import link_to_plot

            numbers = run.result["link"]
            link_to_plot(numbers[run.links[0].live[numbers]], plot_link)
        return run

    outputs = [] if output is None else [output]
    check_outputs(outputs, plot, _inputs(file, options), is_comparison=False)
    with _result(file, options, outputs, plan) as result:
        deliver(result, outputs)
    report(result, outputs, plot, plot_link, as_json=as_json)


def _options_of_compare() -> Iterable[Option]:
    """Those of ``design``, but ``--vary`` may give the size, and there may be several SNRs."""
    select, snr = OPTIONS["select"], OPTIONS["snr_db"]
    select = replace(select, required=False, help=f"{select.help}  [required, unless varied]")
    snr = replace(snr, usage="--snr-db X,Y", kind=Numbers(snr.kind.low, snr.kind.high))
    return (OPTIONS | {"select": select, "snr_db": snr}).values()


@click.command(
    cls=BySubject,
    short_help="Score several schemes, yours or ours, on the same channels.",
    example=[
        "compare examples/canyon_300ghz.npz --layout sionna",
        "--select 8 --group-size 4 --vary rf-chains=4,8",
        "--scheme Paper=compensated --scheme Ours=max-rate",
    ],
)
@option(
    Subject.METHOD,
    "--scheme",
    multiple=True,
    metavar="NAME=SEARCH+METHOD",
    help="Repeat it; the first is the reference.  [default: each of our methods]",
)
@option(
    Subject.METHOD,
    "--vary",
    multiple=True,
    metavar="OPTION=A,B",
    help="Run every scheme at each value, as in rf-chains=2,4,8, connection=full,partial or "
    "phase-bits=2,continuous. Repeat it for a grid.",
)
@click.argument("file", type=FILE)
@with_options(_options_of_compare())
@_output(
    "--output",
    "-o",
    type=FILE,
    multiple=True,
    help="Write .nc, .npz, .mat, .json or .tex. May repeat.",
)
@_output("--plot", type=FILE, help="Draw the rates in a .png, .pdf or .svg file.")
@_output("--json", "as_json", is_flag=True, help="Print JSON instead of the table.")
def compare(
    file: Path,
    scheme: tuple[str, ...],
    vary: tuple[str, ...],
    output: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Run several schemes, yours or ours, on the channels in FILE, and score them alike.

    --search and --method fill in what a scheme leaves out.
    """

    def plan(request: "Request") -> "Run":
        from squintless._tool.compare import plan_comparison

        return plan_comparison(request, scheme, vary)

    check_outputs(output, plot, _inputs(file, options), is_comparison=True)
    with _result(file, options, output, plan) as result:
        deliver(result, output)
    report(result, output, plot, as_json=as_json)
