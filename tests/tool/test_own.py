"""A user's own search and method: what they are given, and what is asked of their answers."""

import threading
from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import squintless
from squintless import SquintlessError
from squintless._tool.own import source_files, split_scheme

MADE = squintless.simulate(antennas=8, trials=3, subcarriers=4, receive_antennas=3)
SIZES = {"select": 4, "group_size": 2, "rf_chains": 4, "streams": 2}
DFT = np.fft.fft(np.eye(4)) / 2


def eigenbeams(link, antennas):
    right = np.linalg.svd(link.channel[..., antennas])[2]
    return DFT, DFT.conj().T @ right[:, : link.streams].conj().mT


def design(**options):
    return squintless.design(MADE, **SIZES | options)


def test_an_own_method_is_tried_on_every_candidate_and_scored_by_us():
    result = design(method=eigenbeams, search="exhaustive", normalize="none", snr_db=5)
    subarrays = [[2 * a, 2 * a + 1, 2 * b, 2 * b + 1] for a, b in combinations(range(4), 2)]
    for link, channel in enumerate(MADE["channel"].values):
        modes = np.array([np.linalg.svd(channel[..., q])[1][:, :2] for q in subarrays])
        rates = np.log2(1 + 10**0.5 / 2 * modes**2).sum(axis=-1).mean(axis=-1)
        assert result["antenna"][link].values.tolist() == subarrays[rates.argmax()]
        assert result["spectral_efficiency"][link] == pytest.approx(rates.max())
    assert result.attrs["method"] == "eigenbeams"


@pytest.mark.parametrize(
    "search", ["screened", "certified", "random", "Evenly_Spaced", "norm-based"]
)
def test_an_own_method_mixes_with_our_searches(search):
    result = design(method=eigenbeams, search=search, normalize="none").isel(link=0)
    channel = MADE["channel"].values[0][..., result["antenna"]]
    expected = np.log2(1 + np.linalg.svd(channel)[1][:, :2] ** 2 / 2).sum(axis=-1).mean()
    assert result["spectral_efficiency"] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["compensated", "max-rate", "omp", eigenbeams])
def test_an_own_search_keeps_its_subarray_under_every_method(method):
    result = design(search=lambda link: [7, 6, 0, 1], method=method, targets=[20])
    assert (result["antenna"] == [0, 1, 6, 7]).all()


@pytest.mark.parametrize("normalize", ["link", "none"])
def test_what_a_function_is_given(normalize):
    seen = []

    def record(link):
        seen.append((link, link.rng.random(), threading.get_ident()))
        return range(4)

    design(search=record, targets=[30], snr_db=7, normalize=normalize, threads=4)
    design(search=record, normalize=normalize)
    links, draws, threads = zip(*seen, strict=True)
    stored = MADE["channel"].values[1]
    scale = np.sqrt(np.mean(abs(stored) ** 2)) if normalize == "link" else 1
    np.testing.assert_allclose(links[1].channel, stored / scale)
    np.testing.assert_array_equal(links[1].frequencies_hz, MADE["subcarrier"])
    phases = np.outer(MADE["subcarrier"] / 300e9, np.arange(8)) / 2
    np.testing.assert_allclose(links[1].sensing[..., 0], np.exp(-1j * np.pi * phases) / 8**0.5)
    assert (links[1].snr_db, links[1].tradeoff, links[4].sensing, links[4].tradeoff) == (
        7,
        0.5,
        None,
        1,
    )
    assert draws[:3] == draws[3:]
    assert len(set(draws)) == 3
    assert set(threads) == {threading.get_ident()}
    assert isinstance(links[0], squintless.Link)


def test_a_function_cannot_change_what_is_scored():
    def vandal(link, antennas=None):
        answer = [0, 1, 2, 3] if antennas is None else eigenbeams(link, antennas)
        link.channel[:] *= 1000
        link.sensing[:] = 0
        if antennas is not None:
            antennas[:] = 7
        return answer

    honest = lambda link: [0, 1, 2, 3]  # noqa: E731
    options = {"targets": [20], **SIZES}
    clean, spoiled = (
        squintless.compare(MADE, scheme={"a": first, "b": (None, "compensated")}, **options)
        for first in ((honest, eigenbeams), (vandal, vandal))
    )
    for name in ("spectral_efficiency", "target_gain"):
        np.testing.assert_array_equal(spoiled[name], clean[name])


def on_link_1(answer, good):
    """Answers well until the second link."""
    first = MADE["channel"].values[0]
    return lambda link, *more: (
        good(link, *more) if np.allclose(link.channel, first) else answer(link, *more)
    )


@pytest.mark.parametrize(
    ("antennas", "message"),
    [
        ([0, 1, 2], r"shape \(3,\), not \(select=4\)"),
        ([0, 1, 1, 0], "antenna 0 2 times, which leaves 2 distinct"),
        ([0, 1, 8, 9], "antenna 8.*0 to 7"),
        ([0, 1, -2, -1], "antenna -2"),
        ([0, 1, 2, 3.5], "antenna 3.5"),
        ([0, 1, 2, np.nan], "1 values that are not finite"),
        ([0, 1, 3, 4], "1 of the 2 antennas of the group 2 to 3"),
        (np.arange(8) < 4, "a mask"),
        (None, "returned None"),
    ],
)
def test_a_wrong_selection_is_named(antennas, message):
    search = on_link_1(lambda link: antennas, lambda link: range(4))
    with pytest.raises(SquintlessError, match=f"^Link 1: .*{message}"):
        design(search=search, normalize="none")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a, b: (2 * a, b / 2), r"modulus: entry \(\d, \d\) has 1 for .* 0.5, off by \+100%"),
        (lambda a, b: (a, b * [[[1]], [[1]], [[1.001]], [[1]]]), r"power.*subcarrier 2.*\+0.2%"),
        (lambda a, b: (a, 0.9 * b), "power.*-19%"),
        (lambda a, b: (a, 1e200 * b), "power"),
        (lambda a, b: (a, np.inf * b.real), "not finite"),
        (lambda a, b: (a[:, :3], b), r"\(4, 3\), not \(element=4, rf_chain=4\)"),
        (lambda a, b: (a, b[0]), r"not \(subcarrier=4, rf_chain=4, stream=2\)"),
        (lambda a, b: a @ b, r"must return \(analog, baseband\)"),
        (lambda a, b: (a * np.exp(0.1j), b), "2-bit phase grid.*5.73 degrees"),
    ],
)
def test_a_wrong_beamformer_is_named(spoil, message):
    method = on_link_1(lambda *given: spoil(*eigenbeams(*given)), eigenbeams)
    with pytest.raises(SquintlessError, match=f"^Link 1: .*{message}"):
        design(method=method, normalize="none", phase_bits=2)


def test_single_precision_is_no_breach():
    rounded = lambda *given: [x.astype(np.complex64) for x in eigenbeams(*given)]  # noqa: E731
    rates = [design(method=method)["spectral_efficiency"] for method in (rounded, eigenbeams)]
    xr.testing.assert_allclose(*rates)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "absent")  # Restores the path afterwards.
    (tmp_path / "lab_pkg").mkdir()
    (tmp_path / "lab_pkg" / "__init__.py").touch()
    (tmp_path / "lab_pkg" / "sizes.py").write_text("FIRST = 2")
    (tmp_path / "lab_pkg" / "picks.py").write_text(
        "from .sizes import FIRST\ndef pick(link):\n    return range(FIRST, FIRST + 4)"
    )
    (tmp_path / "my+file.py").write_text(
        "import numpy\nfrom lab_pkg.picks import pick\n"
        "def broken(link):\n    return {}['absent key']\n"
        "if __name__ == '__main__':\n    raise SystemExit\n"
    )
    return tmp_path


@pytest.mark.parametrize("named", ["my+file.py:pick", "lab_pkg.picks:pick"])
def test_a_function_in_a_file_or_a_module(folder, named):
    assert split_scheme(f"{named}+{named}") == (named, named)
    assert split_scheme(named) == (named, None)
    assert (design(search=named)["antenna"] == [2, 3, 4, 5]).all()
    assert {"picks.py", "sizes.py"} <= {path.name for path in source_files(named)}


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("my+file.py:broken", r"(?s)^Link 0: .*last\):\s+File \S+my\+file.py\", line 4.*KeyError"),
        ("my+file.py:pik", "no function pik. It defines broken"),
        ("absent.py:pick", "Cannot find absent.py"),
        ("absent:pick", "(?s)Cannot load absent.*ModuleNotFoundError"),
        ("my+file.py", "FILE.py:FUNCTION"),
    ],
)
def test_a_mistake_in_the_users_code(folder, named, message):
    with pytest.raises(SquintlessError, match=message):
        design(search=named)


def test_a_data_file_never_names_code(folder):
    (folder / "trap.py").write_text("open('ran', 'w')")
    names = dict.fromkeys(["search", "method", "scheme", "own_schemes"], "trap.py:f")
    squintless.save(MADE.assign_attrs(names), "made.nc")
    squintless.save(squintless.compare("made.nc", **SIZES).assign_attrs(names), "result.nc")
    squintless.plot(squintless.load("result.nc"))
    assert not (folder / "ran").exists()
