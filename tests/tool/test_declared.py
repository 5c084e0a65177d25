"""An option, a constraint and a measure are each declared once, and the rest follows."""

import inspect
import runpy
from dataclasses import MISSING, dataclass, fields

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import squintless
from squintless import Link, SquintlessError, beamforming
from squintless._cli import design as commands
from squintless._design.bounds import ActiveSet, Bounds
from squintless._design.constraints import Constraint
from squintless._options.option import Number, Option, Stored, Subject, keyword
from squintless._options.problem import CONSTRAINTS
from squintless._options.table import OPTIONS
from squintless._report.measures import MEASURES, Measure, Statistic
from squintless._resources import PACKAGE


def antenna_shares(precoder):
    powers = (abs(precoder) ** 2).sum(axis=-1).mean(axis=-2)
    return powers / powers.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class AntennaCeiling(Constraint):
    """No antenna sends more than ``share`` of the power."""

    share: float

    option = "--max-antenna-share"

    def first_active(self, downlink):
        return ActiveSet.at(np.c_[: downlink.channel.shape[-1]], permanent=True)

    def rows(self, active, station, antennas):
        return np.tile(active.points == antennas, (len(station.ratios), 1, 1)).astype(complex)

    def bounds(self, active, layout):
        amplitude = np.sqrt(self.share / layout.elements) - 1e-5
        return Bounds(layout.own, -1, amplitude, 1e-5, elasticity=amplitude)

    def exchange(self, sent, active):
        return max(0.0, np.sqrt(antenna_shares(sent.precoder).max() / self.share) - 1), active


CEILING = Option(
    Subject.CEILINGS,
    "--max-antenna-share X",
    Number(0, 1, "Ceiling on an antenna's share"),
    "The most power that one antenna may send.",
    summary=("Ceilings", "{} of the power an antenna"),
)
SHARE = Measure(
    "largest share of the power on one antenna",
    lambda judged: antenna_shares(judged.precoders).max(axis=1),
    needs=(CEILING.name,),
    column=("share", "{:.3f}".format),
    over_links=Statistic(
        "worst_antenna_share",
        ("the largest on any link", lambda shares: shares.max(axis=0)),
        "Worst share",
        "{:.3f}".format,
        axis="Share of one antenna",
    ),
)
CHANNEL = np.array([3, 1j, -0.5, 2])
SIZES = ["--axes=tx", "--select=4", "--normalize=none"]
#: The best beam is the channel's conjugate. With equal powers, it adds the channel's magnitudes.
FREE_RATE, FREE_SHARE, EVEN_RATE = np.log2(1 + 14.25), 9 / 14.25, np.log2(1 + 6.5**2 / 4)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Declares all three. Runs a command as if they had been there when it was imported."""
    monkeypatch.setitem(OPTIONS, CEILING.name, CEILING)
    monkeypatch.setitem(CONSTRAINTS, CEILING.flag, lambda share, *_: AntennaCeiling(share))
    monkeypatch.setitem(MEASURES, "antenna_share", SHARE)
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", CHANNEL)
    fresh = runpy.run_path(commands.__file__)

    def run(command, *words):
        words = ["h.npy", *SIZES, "--output=out.nc", *words]
        ran = CliRunner().invoke(fresh[command], words, catch_exceptions=False)
        assert ran.exit_code == 0, ran.output
        return ran.stdout

    return run


def test_the_help_lists_a_new_option(run):
    for command in ("design", "compare"):
        ceilings = run(command, "--help").partition("Ceilings:")[2].partition("\n\n")[0]
        assert f"{CEILING.usage} {CEILING.help}" in " ".join(ceilings.split())


def test_design_keeps_to_a_new_constraint_and_reports_a_new_measure(run):
    summary = run("design", "--max-antenna-share=0.2501")
    result = squintless.load("out.nc")
    assert result.spectral_efficiency.item() == pytest.approx(EVEN_RATE, rel=1e-3)
    assert 0.25 <= result.antenna_share.item() <= result.max_antenna_share == 0.2501
    assert result.antenna_share.long_name == SHARE.long_name
    assert "Ceilings  0.2501 of the power an antenna" in summary
    assert "The ceilings are met on 1 of 1." in summary
    header, row = (line.split() for line in summary.split("\n\n")[1].splitlines()[:2])
    assert (header[-2], row[-2]) == ("share", "0.250")


def test_neither_shows_unless_it_is_asked_for(run):
    assert "share" not in run("design").replace("an even share", "")
    result = squintless.load("out.nc")
    assert not {CEILING.name, "antenna_share"} & {*result.attrs, *result.variables}


def test_a_limit_without_words_for_the_summary_is_still_named(run, monkeypatch):
    silent = Option(CEILING.subject, CEILING.usage, CEILING.kind, CEILING.help)
    monkeypatch.setitem(OPTIONS, silent.name, silent)
    assert "The constraints are met on 1 of 1." in run("design", "--max-antenna-share=0.3")


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["--max-antenna-share=2"], "--max-antenna-share has 2.0. Give a number from 0 to 1"),
        (["--max-antenna-share=0.3", "--method=omp"], "cannot keep to --max-antenna-share"),
    ],
)
def test_a_new_option_is_checked(run, words, says):
    with pytest.raises(SquintlessError, match=says):
        run("design", *words)


def test_compare_has_a_new_measure(run):
    table = run("compare", "--max-antenna-share=0.2501", "--scheme=zf", "--scheme=max-rate")
    result = squintless.load("out.nc")
    np.testing.assert_allclose(result.antenna_share, [[FREE_SHARE, 0.25]], rtol=1e-3)
    np.testing.assert_array_equal(result.share_met, [0, 1])
    assert all(text in table for text in ("Worst share", f"{FREE_SHARE:.3f}", " 0.250 "))


def test_a_new_option_can_be_varied(run):
    table = run("compare", "--vary=max-antenna-share=0.2501,1", "--scheme=max-rate")
    result = squintless.load("out.nc")
    assert result.mean_rate.dims == ("scheme", "max_antenna_share")
    np.testing.assert_allclose(result.mean_rate, [[EVEN_RATE, FREE_RATE]], rtol=1e-3)
    assert "Ceiling on an antenna's share" in table
    _, shares = squintless.plot(result).axes
    assert shares.get_ylabel() == "Share of one antenna"
    np.testing.assert_allclose(shares.lines[0].get_ydata(), [0.25, FREE_SHARE], rtol=1e-2)


def test_a_field_of_link_gets_the_option_of_its_name(run, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Longer(Link):
        max_antenna_share: float | None = None

    monkeypatch.setattr("squintless._tool.own_schemes.Link", Longer)
    told = []
    scheme = {"own": (lambda link: told.append(link.max_antenna_share) or range(4), "max-rate")}
    squintless.compare(CHANNEL, axes="tx", select=4, scheme=scheme, vary="max-antenna-share=0.3,1")
    assert told == [0.3, 1]


def defaults_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def test_the_keywords_of_design_are_the_options():
    declared = {n: inspect.Parameter.empty if o.required else o.default for n, o in OPTIONS.items()}
    assert defaults_of(squintless.design) == declared | {"avoid": (), "progress": False}


def test_simulate_takes_the_options_of_the_array():
    declared = {n: o.default for n, o in OPTIONS.items() if o.subject is Subject.ARRAY}
    assert declared.items() <= defaults_of(squintless.simulate).items()


def test_max_rate_takes_every_constraint_with_its_declared_default():
    defaults = defaults_of(beamforming.max_rate)
    assert {*map(keyword, CONSTRAINTS)} <= defaults.keys()
    assert defaults.keys() - OPTIONS.keys() == {"frequencies_hz", "carrier_hz"}
    others = {name for name in defaults.keys() & OPTIONS if defaults[name] != OPTIONS[name].default}
    assert others == {"rf_chains", "streams", "tradeoff", "snr_db"}


def test_link_has_every_option_that_a_scheme_must_know():
    """The others are about what it is shown, or are floors on gain, which are max-rate's alone."""
    untold = {"normalize", "seed", "denoise", "assumed_error_db", "min_target_gain_db"}
    untold |= {"power_dbm", "noise_figure_db"}  # They make snr_db.
    untold |= {"amplifier_dbm", "power_model"}  # One makes the limit, and one only scores.
    untold |= {"target_rcs_dbsm", "echo_trials"}  # Likewise for the echoes.
    untold |= {"keep_going"}
    stored = {name for name, option in OPTIONS.items() if option.stored is not Stored.NEVER}
    told = {each.name: each.default for each in fields(Link) if each.name in OPTIONS}
    assert told.keys() == (stored - untold) | {"select"}
    others = {name for name in told if told[name] not in (MISSING, OPTIONS[name].default)}
    assert others == {"user_weights", "avoid"}


def test_a_measure_needs_only_what_can_be_known():
    stored = {name for name, option in OPTIONS.items() if option.stored is not Stored.NEVER}
    needed = {name for measure in MEASURES.values() for name in measure.needs}
    assert needed - stored == {"targets", "ambiguity", "truth", "limits", "bound"}


def test_an_option_is_named_in_few_files():
    paths = {p.relative_to(PACKAGE).as_posix(): p for p in PACKAGE.rglob("*.py")}
    named = [name for name, path in paths.items() if b"max_sidelobe_db" in path.read_bytes()]
    outside = [name for name in named if not name.startswith(("_experiments", "_report/figures"))]
    assert 0 < len(outside) <= 5, outside


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("max-min", lambda a, b: 3 * np.minimum(a, b / 2)),
        ("proportional", lambda a, b: 3 * np.cbrt(a * b**2)),
    ],
)
def test_a_fair_objective_is_what_schemes_are_compared_by(objective, value, tmp_path):
    """One scheme serves mainly the user that is 26 dB stronger: more rate, and less fairness."""
    channels = np.random.default_rng(0).standard_normal((6, 2, 4, 2)).view(complex)[..., 0]
    channels[:, 0] *= 20

    def greedy(link, antennas):
        analog, beams = np.fft.fft(np.eye(4), norm="ortho"), np.linalg.pinv(link.channel)
        beams *= np.sqrt([1.98, 0.02]) / np.linalg.norm(beams, axis=1, keepdims=True)
        return analog, analog.conj().T @ beams

    result = squintless.compare(
        channels.reshape(12, 4),
        axes="link,tx",
        select=4,
        users=2,
        user_weights=[1, 2],
        normalize="none",
        objective=objective,
        scheme={"greedy": ("norm", greedy), "fair": ("norm", "max-rate")},
    )
    values = value(*result.user_rate.values.T)
    np.testing.assert_allclose(result.objective_value.T, values)
    fair, interval = result.sel(scheme="fair"), stats.ttest_rel(*values[::-1]).confidence_interval()
    assert fair.difference == pytest.approx(np.diff(values.mean(axis=1)).item())
    assert [fair.difference_low, fair.difference_high] == pytest.approx(list(interval))
    rates = result.spectral_efficiency.values.T
    assert fair.share_won == 1 > (rates[1] > rates[0]).mean()
    upper = squintless.plot(result).axes[0]
    np.testing.assert_allclose(upper.lines[1].get_xdata()[1:], np.sort(values[1]))
    squintless.save(result, table := tmp_path / "table.tex")
    assert "Objective & Difference" in table.read_text()
    assert "won with a higher objective" in table.read_text()
