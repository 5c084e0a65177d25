"""Every option of ``design`` and ``compare``, declared once. It imports nothing heavy."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

from squintless._options import names
from squintless._options.option import Frequency, Number, Numbers, Option, Stored, Subject, Whole

MAX_SEED = 2**63 - 1
#: Beyond this SNR, either way, a rate is lost in rounding.
MAX_SNR_DB = 200
DEFAULT_AVOID_GAIN_DB = -15.0
DEFAULT_NOISE_FIGURE_DB = 10.0
DEFAULT_GHOST_PROBABILITY = 0.01
#: Patterns are checked in single precision, which resolves no less.
_LOWEST_CEILING_DB = -80
_MAX_DELAY_PS, _MAX_ERROR_DB = 1e9, 60

_hardware = partial(Option, Subject.HARDWARE)
_power = partial(Option, Subject.POWER)
_users = partial(Option, Subject.USERS)
_ceiling = partial(Option, Subject.CEILINGS)
_sensing = partial(Option, Subject.SENSING)
_echo = partial(Option, Subject.ECHOES, stored=Stored.WITH_TARGETS)
_estimate = partial(Option, Subject.ESTIMATES)
# A result states the method that ran and how the input was read, and not what was typed for those.
_method = partial(Option, Subject.METHOD, stored=Stored.NEVER)
_input = partial(Option, Subject.INPUT, stored=Stored.NEVER, in_study=True)
_long_run = partial(Option, Subject.LONG_RUNS, stored=Stored.NEVER)
_array = partial(Option, Subject.ARRAY, stored=Stored.NEVER, in_study=True)


def _named(ours: Any) -> str:
    return f"{', '.join(get_args(ours))}, or your own as FILE.py:FUNCTION."


_DECLARED = (
    _hardware(
        "--select K",
        Whole(label="Selected antennas"),
        "Antennas to use.",
        required=True,
        stored=Stored.NEVER,
    ),
    _hardware(
        "--group-size G",
        Whole(label="Antennas in a group"),
        "Select runs of G adjacent antennas.",
        default=1,
        stored=Stored.ALWAYS,
    ),
    _hardware("--rf-chains R", Whole(label="RF chains"), "How many.  [default: min(8, K)]"),
    _hardware(
        "--streams S",
        Whole(label="Streams"),
        "Data streams per user.  [default: min(3, R, receive antennas); 1 with --users]",
    ),
    _hardware(
        "--connection",
        names.Connection,
        "With partial, each RF chain drives its own K / R antennas.",
        default="full",
        label="Wiring",
    ),
    _hardware(
        "--phase-bits B",
        Whole(1, 16, "Phase resolution", "bit"),
        "Phase-shifter resolution.  [default: continuous]",
    ),
    _hardware(
        "--delay-lines D",
        Whole(0, label="Delay lines for each RF chain"),
        "Lines for each RF chain. Each feeds an equal run of the antennas that it drives.",
        default=0,
        summary=("Delays", "{:line} an RF chain"),
    ),
    _hardware(
        "--max-delay-ps X",
        Number(0, _MAX_DELAY_PS, "Range of the delay lines", "ps"),
        "Their range.  [default: unlimited]",
        summary=("Delays", "up to {} ps"),
    ),
    _hardware(
        "--delay-step-ps X",
        Number(0, _MAX_DELAY_PS, "Resolution of the delay lines", "ps"),
        "Their resolution.  [default: continuous]",
        summary=("Delays", "in steps of {} ps"),
    ),
    _method(
        "--method NAME",
        str,
        f"{_named(names.DesignMethod)}  [default: compensated; max-rate with --users, "
        "a floor, a ceiling, --every-subcarrier, delay lines or partial wiring]",
    ),
    _method(
        "--search NAME",
        str,
        f"{_named(names.SearchName)}  [default: exhaustive if quick, or else squint-aware]",
    ),
    _method("--model", Path, "Your own weights for --search learned."),
    _method(
        "--seed",
        Whole(0, MAX_SEED, "Seed"),
        "For starting phases and random draws.",
        default=0,
        stored=Stored.ALWAYS,
    ),
    _method("--force", bool, "Run a search estimated at over 10 minutes.", default=False),
    _input("--layout", names.Layout, "The axis order of this tool's channels."),
    _input("--axes NAMES", str, "link,user,rx,tx,subcarrier in any order and subset."),
    _input(
        "--variable NAME", str, "The array to read.  [default: H, or the one channel-like array]"
    ),
    _input("--carrier HZ", Frequency, "300e9 or 300GHz.  [default: fc in the file]"),
    _input("--bandwidth HZ", Frequency, "Written likewise.  [default: bandwidth in the file]"),
    _input("--subcarriers M", Whole(), "How many to compute from paths or taps."),
    _input(
        "--subcarrier-order",
        names.SubcarrierOrder,
        "Where they lie, if the file lists no frequencies.  "
        "[default: centred; from-carrier for a spectrum with --layout quadriga]",
    ),
    _input("--conjugate", bool, "The file holds h with y = h^H x.  [default: H with y = H x]"),
    _input("--uplink", bool, "The station is the file's receiver.", default=False),
    _input(
        "--normalize",
        names.Normalize,
        "Scale to unit mean power per entry.  [default: link; none with --power-dbm]",
        stored=Stored.ALWAYS,
    ),
    _input(
        "--snr-db X",
        Number(-MAX_SNR_DB, MAX_SNR_DB, "SNR", "dB"),
        "Transmit power over noise, after normalising.  [default: 0]",
        stored=Stored.ALWAYS,
        in_study=False,
    ),
    _power(
        "--power-dbm P",
        Number(-100, 100, "Transmit power", "dBm"),
        "The amplifiers' total output, on the file's own gains. It replaces --snr-db.",
        summary=("Power", "{} dBm"),
        in_study=True,
    ),
    _power(
        "--noise-figure-db F",
        Number(0, 100, "Noise figure", "dB"),
        f"The receivers', with --power-dbm.  [default: {DEFAULT_NOISE_FIGURE_DB:g}]",
        summary=("Power", "noise figure {} dB"),
        in_study=True,
    ),
    _power(
        "--max-antenna-power-db X",
        Number(-100, 100, "Limit on an antenna's power", "dB"),
        "A limit on each antenna's power, over an even share. A design past it is backed off.",
        summary=("Power", "each antenna at most {} dB over an even share"),
    ),
    _power(
        "--amplifier-dbm A",
        Number(-100, 100, "Limit on an amplifier's output", "dBm"),
        "The same limit as an amplifier's output, with --power-dbm.",
        summary=("Power", "each amplifier at most {} dBm"),
    ),
    _power(
        "--power-model FILE",
        Path,
        "A YAML file of what each part draws, for watts and bits per joule. It needs --power-dbm.",
        summary=("Power", "model {}"),
    ),
    _array("--array RxC", str, "Rows along z, columns along y.  [default: one row]"),
    _array("--antenna-order", names.AntennaOrder, "How a planar array is numbered."),
    _array("--spacing D", Number(0, 1000), "In wavelengths.  [default: 0.5]"),
    _array("--positions", Path, "Any array: a table of x, y, z and perhaps polarization."),
    _array("--polarizations P", Whole(1, 2), "1 or 2 ports a position.  [default: 1]"),
    _array(
        "--polarization-order",
        names.PolarizationOrder,
        "How their ports are numbered.  [default: blocks; alternating with --layout quadriga]",
    ),
    _array(
        "--orientation AZ[:TILT[:ROLL]]",
        str,
        "Bearing, downtilt and slant in degrees. Directions are then the scene's.",
    ),
    _array(
        "--element NAME",
        str,
        "iso, tr38901, an MSI file, or a table of gain_db over azimuth_deg and elevation_deg, or "
        "over theta_deg and phi_deg.  [default: iso]",
    ),
    _users(
        "--users U",
        Whole(label="Users"),
        "Serve each U consecutive users together.",
        default=1,
        summary=("Users", "each {} consecutive links{along} are one drop"),
    ),
    _users(
        "--user-weights A,B",
        Numbers(0, 1e100),
        "Weights of the users' rates in the objective.  [default: equal]",
        summary=("Users", "with weights {}"),
    ),
    _users(
        "--objective",
        names.ObjectiveName,
        "What max-rate maximises over the users' rates.",
        default="sum",
        summary=("Objective", "{}"),
    ),
    _users(
        "--min-user-rate X[,...]",
        Numbers(0, 1000, "Floor on each user's rate", "bit/s/Hz", per="user"),
        "A floor in bit/s/Hz, for all users or for each.",
        summary=("Floors", "{} bit/s/Hz, user by user"),
    ),
    _ceiling(
        "--avoid A..B[:C..D],...",
        list,
        "Sectors of azimuth, and of elevation, to keep quiet: --avoid=35..50.",
        summary=("Ceilings", "{avoid_gain_db} dB{where} toward {} degrees ({angles})"),
    ),
    _ceiling(
        "--avoid-gain-db X",
        Number(_LOWEST_CEILING_DB, 60, "Ceiling in the quiet sectors", "dB"),
        f"The ceiling in those sectors.  [default: {DEFAULT_AVOID_GAIN_DB:g}]",
    ),
    _ceiling(
        "--max-sidelobe-db X",
        Number(_LOWEST_CEILING_DB, 0, "Limit on the sidelobes", "dB"),
        "A ceiling on the peak sidelobe level, such as -6.",
        summary=("Ceilings", "sidelobes at {} dB"),
    ),
    _sensing(
        "--targets AZ[:EL[:RANGE]],...",
        str,
        "Azimuth and elevation in degrees, and metres: --targets=-20,10:5. An angle may be a span "
        "A..B. With --targets file, each link has its own from target_deg.  [default: none]",
        stored=Stored.NEVER,
    ),
    _sensing(
        "--tradeoff E",
        Number(0, 1, "Trade-off"),
        "0 is sensing only, 1 communications only.  [default: 0.5 with targets]",
    ),
    _sensing(
        "--min-target-gain-db A,B",
        Numbers(-MAX_SNR_DB, MAX_SNR_DB, "Floor on each target's gain", "dB", per="target"),
        "Floors on the targets' gains for max-rate, one or one each.  "
        "[default: what compensated achieves]",
    ),
    _sensing(
        "--max-angle-error-deg X[,...]",
        Numbers(1e-9, 180, "Ceiling on each target's angle error", "degree", per="target"),
        "A ceiling on the bound of each target's angle error, in place of default floors.",
        summary=("Ceilings", "angle errors of {} degrees"),
    ),
    _sensing(
        "--max-ghost-probability P[,...]",
        Numbers(1e-12, 1, "Ceiling on ghosts", per="target"),
        "A ceiling on each target's chance of being found on a ghost; 1 lifts it.  "
        f"[default: {DEFAULT_GHOST_PROBABILITY:g} with --max-angle-error-deg]",
        summary=("Ceilings", "a ghost's probability of {}"),
    ),
    _sensing(
        "--min-detection P[,...]",
        Numbers(0, 0.999999, "Floor on detection", per="target"),
        "A floor on each target's chance of detection, in place of default floors.",
        summary=("Detection", "a probability of at least {}"),
    ),
    _sensing(
        "--every-subcarrier",
        bool,
        "Hold floors on gain, and quiet sectors, on each subcarrier and not only on the mean.",
        default=False,
    ),
    _sensing(
        "--ambiguity",
        bool,
        "Look for each target's ghosts.  [default: on up to 20 links]",
        stored=Stored.NEVER,
    ),
    _echo(
        "--echo-snr-db X",
        Number(-MAX_SNR_DB, MAX_SNR_DB, "Echo SNR", "dB"),
        "The SNR of a target lit with 0 dB, per antenna, subcarrier and snapshot.",
        default=0,
        summary=("Echoes", "SNR {} dB"),
    ),
    _echo(
        "--target-rcs-dbsm X[,...]",
        Numbers(-100, 100, "Radar cross-section", "dBsm", per="target"),
        "Cross-sections, which with --power-dbm and the targets' ranges give the echoes' SNRs.",
        stored=Stored.UNLESS_DEFAULT,
        summary=("Echoes", "from cross-sections of {} dBsm"),
    ),
    _echo(
        "--snapshots L",
        Whole(1, 2**53, "Snapshots"),
        "The length of each echo.",
        default=256,
        summary=("Echoes", "{:snapshot}"),
    ),
    _echo(
        "--echo-array",
        names.EchoArray,
        "The antennas that receive the echoes.",
        default="selected",
        label="Echo array",
        summary=("Echoes", "received digitally by {receivers}"),
    ),
    _echo(
        "--false-alarm P",
        Number(1e-12, 0.5, "Probability of a false alarm"),
        "The detector's probability of a false alarm.",
        default=1e-6,
        summary=("Echoes", "false alarms at {}"),
    ),
    _echo(
        "--echo-trials N",
        Whole(0, 10**6),
        "Simulate N echoes of each design, and report an estimator's errors on them.",
        default=0,
        stored=Stored.UNLESS_DEFAULT,
        summary=("Echoes", "{} simulated"),
    ),
    _estimate(
        "--truth",
        Path,
        "FILE is an estimate. Score on this one instead.",
        stored=Stored.NEVER,
        summary=("Estimate", "the input is one, and rates are scored on {}"),
    ),
    _estimate(
        "--estimation-error-db X",
        Number(-MAX_SNR_DB, _MAX_ERROR_DB, "Estimation error", "dB"),
        "Show schemes FILE plus white error of this power over the link's, such as -10.",
        summary=("Estimate", "schemes see an error of {} dB"),
    ),
    _estimate(
        "--denoise R",
        Whole(label="Modes kept of the estimate"),
        "Show schemes only each link's R strongest modes.",
        summary=("Estimate", "cut to {:mode}"),
    ),
    _estimate(
        "--assumed-error-db X",
        Number(-MAX_SNR_DB, _MAX_ERROR_DB, "Assumed estimation error", "dB"),
        "The error that max-rate and zero-forcing count as noise.  [default: the one added]",
        summary=("Estimate", "max-rate and zero-forcing count {} dB as noise"),
    ),
    _long_run(
        "--links A:B",
        str,
        "Only links, or drops, A to B - 1. They keep their numbers and random draws, and "
        "`squintless merge` joins such results.",
    ),
    _long_run(
        "--keep-going",
        bool,
        "Mark a link that fails, and go on with the rest.",
        default=False,
        stored=Stored.UNLESS_DEFAULT,
    ),
    _long_run(
        "--threads",
        Whole(1, 1024),
        "Cores to use. They change no result.  [default: all; for compare, 1]",
    ),
)
OPTIONS = {option.name: option for option in _DECLARED}
