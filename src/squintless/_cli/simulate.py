"""``squintless simulate``."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from squintless._cli.options import FILE, option, with_options
from squintless._cli.subjects import BySubject
from squintless._options.names import Split
from squintless._options.option import Number, Option, Subject
from squintless._options.table import OPTIONS

_scenes = partial(option, Subject.SCENES)
_DISTANCE = Option(
    Subject.SCENES,
    "--distance-m D",
    Number(),
    "Keep the path loss and absorption of this distance.  [default: normalised]",
)


@click.command(
    cls=BySubject,
    short_help="Write channels from random scenes or ray-traced paths.",
    example=["simulate --antennas 64 --trials 5 --output scenes.nc"],
)
@option(Subject.OUTPUT, "--output", "-o", type=FILE, required=True, help="The .nc file to write.")
@option(
    Subject.ARRAY,
    "--antennas",
    type=int,
    metavar="N",
    help="Transmit ports.  [default: 32, or the array's]",
)
@with_options(each for each in OPTIONS.values() if each.subject is Subject.ARRAY)
@_scenes("--trials", type=int, metavar="T", help="Random scenes.  [default: 10]")
@_scenes("--seed", default=0, metavar="S", show_default=True, help="For the random scenes.")
@_scenes(
    "--split",
    type=click.Choice(get_args(Split), case_sensitive=False),
    default="figures",
    show_default=True,
    help="To train a network, take training: no figure has those scenes, at any seed.",
)
@_scenes(
    "--random-targets",
    type=int,
    default=0,
    metavar="T",
    help="Store T targets for each link, for --targets file.",
)
@_scenes("--line-of-sight", is_flag=True, help="Make each scene's first path direct.")
@with_options([_DISTANCE])
@_scenes(
    "--paths", type=FILE, help="A CSV or .xlsx table of paths, or a DeepMIMO 4 scenario folder."
)
@option(Subject.ARRAY, "--receive-antennas", default=16, show_default=True, help="Of each user.")
@_scenes("--subcarriers", default=16, show_default=True, help="Across the band.")
@_scenes("--carrier", metavar="HZ", help="300e9 or 300GHz.  [default: 300GHz]")
@_scenes("--bandwidth", metavar="HZ", help="Written likewise.  [default: 30GHz]")
def simulate(output: Path, **options: Any) -> None:
    """Write channels with beam squint, from random scenes or ray-traced paths.

    A table of paths has the columns link, delay_ns, gain_db, phase_deg, departure_deg and
    arrival_deg, with gain and phase at the carrier and angles from broadside. In three
    dimensions, aod_deg, aoa_deg, zod_deg and zoa_deg replace the last two. NYUSIM's names work too.
    """
    from squintless._io.netcdf import write_netcdf
    from squintless._io.results import check_destination
    from squintless._tool.notices import shown_warnings
    from squintless._tool.simulation import plan_simulation
    from squintless._tool.summary import describe_simulation

    inputs = filter(None, [options[name] for name in ("paths", "positions", "element")])
    check_destination(output, [".nc"], map(Path, inputs))
    with shown_warnings():
        simulation = plan_simulation(**options)
        write_netcdf(simulation.outline, output, {"channel": simulation.chunks(progress=True)})
    click.echo(f"Wrote {click.format_filename(output)}: {describe_simulation(simulation.outline)}")
