"""The options that several commands share."""

from collections.abc import Callable
from typing import Any, get_args

import click

from squintless._cli.subjects import Subject
from squintless._cli.values import FILE, number, numbers, one_of
from squintless._options.names import (
    AntennaOrder,
    Connection,
    DesignMethod,
    EchoArray,
    Layout,
    Normalize,
    ObjectiveName,
    PolarizationOrder,
    SearchName,
)

Command = Callable[..., None]


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _named(names: Any) -> str:
    return f"{', '.join(get_args(names))}, or your own as FILE.py:FUNCTION."


with_array = _together(
    Subject.ARRAY.option(
        "--array", metavar="RxC", help="Rows along z, columns along y.  [default: one row]"
    ),
    Subject.ARRAY.option(
        "--antenna-order", type=one_of(AntennaOrder), help="How a planar array is numbered."
    ),
    Subject.ARRAY.option(
        "--spacing", callback=number, metavar="D", help="In wavelengths.  [default: 0.5]"
    ),
    Subject.ARRAY.option(
        "--positions", type=FILE, help="Any array: a table of x, y and z in metres."
    ),
    Subject.ARRAY.option(
        "--polarizations", type=int, metavar="P", help="1 or 2 ports a position.  [default: 1]"
    ),
    Subject.ARRAY.option(
        "--polarization-order",
        type=one_of(PolarizationOrder),
        help="How their ports are numbered.  [default: blocks; alternating with --layout quadriga]",
    ),
    Subject.ARRAY.option(
        "--orientation",
        metavar="AZ[:TILT[:ROLL]]",
        help="Bearing, downtilt and slant in degrees. Directions are then the scene's.",
    ),
    Subject.ARRAY.option(
        "--element",
        metavar="NAME",
        help="iso, tr38901, or a table of azimuth_deg, elevation_deg and gain_db.  [default: iso]",
    ),
)
with_design = _together(
    click.argument("file", type=FILE),
    Subject.HARDWARE.option(
        "--group-size",
        default=1,
        metavar="G",
        show_default=True,
        help="Select runs of G adjacent antennas.",
    ),
    Subject.HARDWARE.option(
        "--rf-chains", type=int, metavar="R", help="How many.  [default: min(8, K)]"
    ),
    Subject.HARDWARE.option(
        "--streams",
        type=int,
        metavar="S",
        help="Data streams per user.  [default: min(3, R, receive antennas); 1 with --users]",
    ),
    Subject.HARDWARE.option(
        "--connection",
        type=one_of(Connection),
        default="full",
        show_default=True,
        help="With partial, each RF chain drives its own K / R antennas.",
    ),
    Subject.HARDWARE.option(
        "--phase-bits",
        type=int,
        metavar="B",
        help="Phase-shifter resolution.  [default: continuous]",
    ),
    Subject.HARDWARE.option(
        "--delay-lines",
        default=0,
        metavar="D",
        show_default=True,
        help="Lines for each RF chain. Each feeds an equal run of the antennas that it drives.",
    ),
    Subject.HARDWARE.option(
        "--max-delay-ps", callback=number, metavar="X", help="Their range.  [default: unlimited]"
    ),
    Subject.HARDWARE.option(
        "--delay-step-ps",
        callback=number,
        metavar="X",
        help="Their resolution.  [default: continuous]",
    ),
    Subject.METHOD.option(
        "--method",
        metavar="NAME",
        help=f"{_named(DesignMethod)}  [default: compensated; max-rate with --users, "
        "--min-user-rate, a ceiling, --every-subcarrier, delay lines or partial wiring]",
    ),
    Subject.METHOD.option(
        "--search",
        metavar="NAME",
        help=f"{_named(SearchName)}  [default: exhaustive if quick, or else squint-aware]",
    ),
    Subject.METHOD.option("--model", type=FILE, help="Your own weights for --search learned."),
    Subject.METHOD.option(
        "--seed", default=0, show_default=True, help="For starting phases and random draws."
    ),
    Subject.METHOD.option(
        "--force", is_flag=True, help="Run a search estimated at over 10 minutes."
    ),
    Subject.INPUT.option(
        "--layout", type=one_of(Layout), help="The axis order of this tool's channels."
    ),
    Subject.INPUT.option(
        "--axes", metavar="NAMES", help="link,user,rx,tx,subcarrier in any order and subset."
    ),
    Subject.INPUT.option(
        "--variable",
        metavar="NAME",
        help="The array to read.  [default: H, or the one channel-like array]",
    ),
    Subject.INPUT.option(
        "--carrier", metavar="HZ", help="300e9 or 300GHz.  [default: fc in the file]"
    ),
    Subject.INPUT.option(
        "--bandwidth", metavar="HZ", help="Written likewise.  [default: bandwidth in the file]"
    ),
    Subject.INPUT.option(
        "--subcarriers", type=int, metavar="M", help="How many to compute from paths or taps."
    ),
    Subject.INPUT.option(
        "--conjugate/--no-conjugate",
        default=None,
        help="The file holds h with y = h^H x.  [default: H with y = H x]",
    ),
    Subject.INPUT.option("--uplink", is_flag=True, help="The station is the file's receiver."),
    Subject.INPUT.option(
        "--normalize",
        type=one_of(Normalize),
        default="link",
        show_default=True,
        help="Scale to unit mean power per entry.",
    ),
    with_array,
    Subject.SENSING.option(
        "--targets",
        metavar="AZ[:EL[:RANGE]],...",
        help="Azimuth and elevation in degrees, and metres: --targets=-20,10:5.  [default: none]",
    ),
    Subject.SENSING.option(
        "--tradeoff",
        callback=number,
        metavar="E",
        help="0 is sensing only, 1 communications only.  [default: 0.5 with targets]",
    ),
    Subject.SENSING.option(
        "--min-target-gain-db",
        callback=numbers,
        metavar="A,B",
        help="Floors on the targets' gains for max-rate, one or one each.  "
        "[default: what compensated achieves]",
    ),
    Subject.SENSING.option(
        "--max-angle-error-deg",
        callback=numbers,
        metavar="X[,...]",
        help="A ceiling on the bound of each target's angle error, in place of default floors.",
    ),
    Subject.SENSING.option(
        "--every-subcarrier",
        is_flag=True,
        help="Hold floors on gain, and quiet sectors, on each subcarrier and not only on the mean.",
    ),
    Subject.SENSING.option(
        "--ambiguity/--no-ambiguity",
        default=None,
        help="Look for each target's highest ghost.  [default: on up to 20 links]",
    ),
    Subject.SENSING.option(
        "--echo-snr-db",
        callback=number,
        default="0",
        metavar="X",
        show_default=True,
        help="The SNR of a target lit with 0 dB, per antenna, subcarrier and snapshot.",
    ),
    Subject.SENSING.option(
        "--snapshots", default=256, metavar="L", show_default=True, help="The length of each echo."
    ),
    Subject.SENSING.option(
        "--echo-array",
        type=one_of(EchoArray),
        default="selected",
        show_default=True,
        help="The antennas that receive the echoes.",
    ),
    Subject.USERS.option(
        "--users",
        default=1,
        metavar="U",
        show_default=True,
        help="Serve each U consecutive users together.",
    ),
    Subject.USERS.option(
        "--user-weights",
        callback=numbers,
        metavar="A,B",
        help="Weights of the users' rates in the objective.  [default: equal]",
    ),
    Subject.USERS.option(
        "--objective",
        type=one_of(ObjectiveName),
        default="sum",
        show_default=True,
        help="What max-rate maximises over the users' rates.",
    ),
    Subject.USERS.option(
        "--min-user-rate",
        callback=numbers,
        metavar="X[,...]",
        help="A floor in bit/s/Hz, for all users or for each.",
    ),
    Subject.CEILINGS.option(
        "--avoid",
        multiple=True,
        metavar="A..B[:C..D],...",
        help="Sectors of azimuth, and of elevation, to keep quiet: --avoid=35..50.",
    ),
    Subject.CEILINGS.option(
        "--avoid-gain-db",
        callback=number,
        metavar="X",
        help="The ceiling in those sectors.  [default: -15]",
    ),
    Subject.CEILINGS.option(
        "--max-sidelobe-db",
        callback=number,
        metavar="X",
        help="A ceiling on the peak sidelobe level, such as -6.",
    ),
    Subject.ESTIMATES.option(
        "--truth", type=FILE, help="FILE is an estimate. Score on this one instead."
    ),
    Subject.ESTIMATES.option(
        "--estimation-error-db",
        callback=number,
        metavar="X",
        help="Show schemes FILE plus white error of this power over the link's, such as -10.",
    ),
    Subject.ESTIMATES.option(
        "--assumed-error-db",
        callback=number,
        metavar="X",
        help="The error that max-rate and zero-forcing count as noise.  [default: the one added]",
    ),
    Subject.ESTIMATES.option(
        "--denoise", type=int, metavar="R", help="Show schemes only each link's R strongest modes."
    ),
    Subject.OTHER.option(
        "--threads", type=int, help="They change no result.  [default: every core; for compare, 1]"
    ),
)
