"""``squintless design``."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from squintless._cli.messages import shown_warnings
from squintless._cli.values import FILE, array_options, number, numbers, one_of, pop_array
from squintless._tool.options import DesignMethod, Layout, Normalize, Options, SearchName

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")
_READING = ("variable", "layout", "axes", "carrier", "bandwidth", "subcarriers")


@click.command()
@click.argument("file", type=FILE)
@click.option("--select", type=int, required=True, metavar="K", help="Antennas to use.")
@click.option(
    "--group-size",
    default=1,
    metavar="G",
    show_default=True,
    help="Select runs of G adjacent antennas.",
)
@click.option("--rf-chains", type=int, metavar="R", help="[default: min(8, K)]")
@click.option("--streams", type=int, metavar="S", help="[default: min(3, R, receive antennas)]")
@click.option(
    "--targets",
    metavar="AZ[:EL[:RANGE]],...",
    help="Degrees from broadside, degrees up, and metres: --targets=-20,10:5.  [default: none]",
)
@click.option(
    "--tradeoff",
    callback=number,
    metavar="E",
    help="0 is sensing only, 1 communications only.  [default: 0.5 with targets]",
)
@click.option(
    "--snr-db",
    callback=number,
    default="0",
    metavar="X",
    show_default=True,
    help="Transmit power over noise, after normalising.",
)
@click.option(
    "--normalize",
    type=one_of(Normalize),
    default="link",
    show_default=True,
    help="Scale to unit mean power per entry.",
)
@click.option("--carrier", metavar="HZ", help="300e9 or 300GHz.  [default: fc in the file]")
@click.option("--bandwidth", metavar="HZ", help="[default: bandwidth in the file]")
@click.option("--variable", metavar="NAME", help="[default: H, or the one channel-like array]")
@click.option("--layout", type=one_of(Layout), help="The axis order of this tool's channels.")
@click.option("--axes", metavar="NAMES", help="link,rx,tx,subcarrier in any order and subset.")
@click.option(
    "--subcarriers", type=int, metavar="M", help="How many to compute from paths or taps."
)
@array_options
@click.option("--method", type=one_of(DesignMethod), default="compensated", show_default=True)
@click.option(
    "--search", type=one_of(SearchName), help="[default: the most thorough that takes seconds]"
)
@click.option("--model", type=FILE, help="Your own weights for --search learned.")
@click.option(
    "--min-target-gain-db",
    callback=numbers,
    metavar="A,B",
    help="Floors for max-rate.  [default: what compensated achieves]",
)
@click.option(
    "--phase-bits", type=int, metavar="B", help="Phase-shifter resolution.  [default: continuous]"
)
@click.option("--seed", default=0, show_default=True, help="For the solver's starting phases.")
@click.option("--threads", type=int, help="[default: every core]")
@click.option("--force", is_flag=True, help="Run a search estimated at over 10 minutes.")
@click.option("--output", "-o", type=FILE, help="Write a .nc, .npz, .mat or .json file.")
@click.option("--plot", type=FILE, help="Draw one link in a .png, .pdf or .svg file.")
@click.option("--plot-link", type=int, metavar="N", help="[default: the first with a signal]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the summary.")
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
    are named, give --layout or --axes.
    """
    from squintless._io.atomic import atomic
    from squintless._io.opening import read_channels
    from squintless._io.results import WRITERS, check_destination, to_json, write_result
    from squintless._tool import checks
    from squintless._tool.summary import summarize

    if plot_link is not None and plot is None:
        raise click.UsageError("--plot-link needs --plot FILE.")
    inputs = [file, *filter(None, [options["model"], options["positions"]])]
    for path, suffixes in ((output, tuple(WRITERS)), (plot, _PLOT_SUFFIXES)):
        if path is not None:
            check_destination(path, suffixes, inputs)
    with shown_warnings() as warnings, ExitStack() as staged:
        array = pop_array(options)
        channels = read_channels(file, checks.reading(**{n: options.pop(n) for n in _READING}))
        # This loads the compiler, which a mistake above should not wait for.
        from squintless._tool.run import design_links

        result = design_links(channels, Options(array=array, **options), progress=True)
        if warnings:
            result.attrs["warnings"] = "\n".join(warnings)
        if plot is not None:
            from squintless._report.design_plot import save_design

            # The plot moves into place only after the output, so a failure leaves both alone.
            save_design(result.to_xarray(), plot_link, staged.enter_context(atomic(plot)))
        if output is not None:
            write_result(result, output)
    click.echo(to_json(result) if as_json else summarize(result))
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {click.format_filename(path)}", err=as_json)
