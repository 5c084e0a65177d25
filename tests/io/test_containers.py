"""Channels inside cells, structs and dicts, in every format that has them."""

import gzip
import pickle
import sys
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
from channel_files import (
    read,
    read_channels,
    save_octave_binary,
    save_octave_text,
    save_torch,
    save_v5,
    save_v73,
)
from hypothesis import given
from hypothesis import strategies as st

from squintless import SquintlessError
from squintless._io.containers import Budget, TooLarge

#: link, rx, tx, subcarrier: four different sizes, so that no swap goes unnoticed.
CELLS = np.random.default_rng(1).standard_normal((6, 3, 4, 5, 2)).view(complex)[..., 0]
LINKS = CELLS.transpose(0, 3, 1, 2)
WRITERS = {
    "v5": save_v5,
    "v7": partial(save_v5, compressed=True),
    "v7.3": save_v73,
    "Octave text": save_octave_text,
    "Octave binary": save_octave_binary,
    "Octave big-endian": partial(save_octave_binary, order=">"),
    "torch": save_torch,
}
OCTAVE = Path(__file__).parents[1] / "inputs" / "octave"


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def save(**variables):
        WRITERS[request.param](tmp_path / "file", **variables)
        return tmp_path / "file"

    return save


def test_users_of_several_base_stations_stack_in_order(saved):
    stations = [
        {"loc": np.zeros(3), "user": [{"channel": h, "loss": 90.0, "id": "x"} for h in users]}
        for users in (CELLS[:2], CELLS[2:])
    ]
    path = saved(data=stations, map=np.ones((9, 9)), p={"OFDM": {"BW": 2e9}, "Fc": 6e10})
    channels = read_channels(path, layout="deepmimo")
    assert channels.stored.name == "data{:}.user{:}.channel"
    assert (channels.band.carrier_hz, channels.band.bandwidth_hz) == (6e10, 2e9)
    np.testing.assert_array_equal(channels.load(1, 5, "none"), LINKS[1:5])
    for variable, expected in {
        "data.user.channel": LINKS,
        "data": LINKS,
        "data{2}.user{:}.channel": LINKS[2:],
        "data{2}.user{3}": LINKS[4:5],
    }.items():
        np.testing.assert_array_equal(read(path, layout="matlab", variable=variable), expected)


@pytest.mark.parametrize("axes", ["rx,tx,subcarrier", "link,rx,tx,subcarrier"])
def test_an_empty_cell_keeps_its_place_as_a_silent_link(saved, axes):
    users = tuple({"g": h, "fc": 1e11} for h in (CELLS[0], np.empty((0, 0)), CELLS[2].real))
    channels = read_channels(saved(users=users), axes=axes)
    expected = [LINKS[0], 0 * LINKS[1], LINKS[2].real]
    np.testing.assert_array_equal(channels.load(0, 3, "none"), expected)
    assert channels.band.carrier_hz == 1e11


def test_cells_of_different_sizes_are_named_and_one_can_be_picked(saved):
    path = saved(g=[CELLS[0], CELLS[1, :2]], other=np.ones((3, 4, 5)))
    with pytest.raises(SquintlessError, match=r"\(3, 4, 5\), but \(2, 4, 5\) in number 2"):
        read(path, layout="matlab")
    np.testing.assert_array_equal(read(path, layout="matlab", variable="g{2}"), LINKS[1:2, :, :2])
    with pytest.raises(SquintlessError, match=r"no variable g\{3\}"):
        read(path, layout="matlab", variable="g{3}")


def test_a_complex_array_wins_over_a_real_one_and_rivals_are_listed(saved):
    mixed = saved(H=np.ones((3, 4, 5)), out=["a note", 3.0, CELLS[0]])
    np.testing.assert_array_equal(read(mixed, layout="matlab"), LINKS[:1])
    vector = saved(H=CELLS[0, :1, :, 0], codebook=CELLS[1])
    np.testing.assert_array_equal(read(vector, axes="rx,tx"), LINKS[:1, :1, :1])
    with pytest.raises(SquintlessError, match=r"several.*(up\.g.*down|down.*up\.g)"):
        read(saved(up={"g": CELLS[0]}, down=CELLS[1]), layout="matlab")


@pytest.mark.parametrize("others", [({"fc": 1e9}, {"fc": 2e9}), ({"fc": 28.0}, {"x": 1.0})])
def test_a_band_from_elsewhere_must_agree_and_be_in_hertz(saved, others):
    path = saved(H=CELLS[0], a=others[0], b=others[1])
    assert read_channels(path, layout="matlab").band.carrier_hz is None


@pytest.mark.parametrize(
    "names", [("h_real", "h_imag"), ("Hre", "Him"), ("imag_G", "real_G"), ("Hr", "Hi")]
)
def test_parts_in_two_variables(saved, names):
    parts = {n: [h.imag if "i" in n.lower() else h.real for h in CELLS] for n in names}
    np.testing.assert_array_equal(read(saved(s=parts), layout="matlab"), LINKS)


def test_nesting_beyond_the_limit_hides_no_other_variable(saved):
    deep = CELLS[0]
    for _ in range(40):
        deep = [deep]
    with pytest.raises(SquintlessError, match="deeper than the limit of 32"):
        read(saved(other=np.ones((3, 4, 5)), deep=deep), layout="matlab")


def test_too_many_cells(saved, monkeypatch):
    monkeypatch.setattr("squintless._io.containers.MAX_NESTED", 5)
    with pytest.raises(SquintlessError, match="size limit of 5 arrays"):
        read(saved(H=list(CELLS)), layout="matlab")


def test_too_many_cells_are_refused_before_most_are_opened(monkeypatch):
    monkeypatch.setattr("squintless._io.containers.MAX_NESTED", 1099)
    budget, opened = Budget(), []
    with pytest.raises(TooLarge):
        opened += (budget.spend(10, 1) for _ in budget.each(100, 0))
    assert len(opened) < 10
    budget = Budget()
    assert len([budget.spend(900 if i == 0 else 1, 1) for i in budget.each(100, 0)]) == 100


def test_a_container_that_is_too_large_is_mentioned(tmp_path, monkeypatch):
    monkeypatch.setattr("squintless._io.containers.MAX_NESTED", 5)
    save_v5(tmp_path / "h.mat", log=list(CELLS), g=CELLS[0])
    (warning,) = read_channels(tmp_path / "h.mat", layout="matlab").warnings()
    assert "g (3, 4, 5) is taken for the channel, without a look into log" in warning


def test_cells_that_refer_to_themselves(tmp_path):
    save_v73(tmp_path / "h.mat", H=[1.0, 2.0])
    with h5py.File(tmp_path / "h.mat", "a") as file:
        file["H"][...] = np.array([[file["H"].ref]] * 2)
    with pytest.raises(SquintlessError, match="deeper than the limit"):
        read(tmp_path / "h.mat", layout="matlab")


def test_a_compressed_octave_file_counts_as_what_it_expands_to(tmp_path, monkeypatch):
    save_octave_text(tmp_path / "h", H=np.zeros((100, 100), complex))
    (tmp_path / "h.gz").write_bytes(packed := gzip.compress((tmp_path / "h").read_bytes()))
    monkeypatch.setattr("squintless._io.formats.octave.MAX_OCTAVE_BYTES", 10 * len(packed))
    with pytest.raises(SquintlessError, match="size limit"):
        read(tmp_path / "h.gz", axes="rx,tx")


@pytest.mark.parametrize("path", sorted(OCTAVE.glob("*.[mh][a5]*")), ids=lambda path: path.name)
def test_what_octave_itself_wrote(path):
    cube = (np.arange(1, 25) + 1j * np.arange(24, 0, -1) / 8).reshape(3, 4, 2).transpose(0, 2, 1)
    np.testing.assert_array_equal(read(path, axes="rx,tx", variable="matrix"), [cube[:1]])
    if path.name == "v4.mat":
        return
    for variable, count, link in (("users.H", 3, cube), ("grid", 4, cube), ("many", 12, cube[:1])):
        channels = read_channels(path, layout="matlab", variable=variable)
        expected = [(number + 1) * link for number in range(count)]
        np.testing.assert_array_equal(channels.load(0, count, "none"), expected)
    assert channels.band.carrier_hz == pytest.approx(28e9, rel=1e-7)
    np.testing.assert_array_equal(channels.band.offsets_hz(3), [-1e9, 0, 1e9])


ARRAYS = st.builds(
    lambda shape, seed, kind: np.random.default_rng(seed).normal(size=(*shape, 2)) @ kind,
    st.lists(st.integers(1, 3), min_size=2, max_size=4),
    st.integers(0, 99),
    st.sampled_from([(1e-300, 0), (1, 1j), (1e300, 1e-9j)]),
)
TEXTS = st.text("a #%:\n1", min_size=1) | st.just("# name: H\n# type: scalar\n1\n")
CLUTTER = st.recursive(
    ARRAYS | TEXTS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from("xyz"), inner, min_size=1)
        | st.lists(st.fixed_dictionaries({"x": inner}), min_size=2, max_size=3).map(tuple)
    ),
    max_leaves=6,
)


@pytest.mark.parametrize("writer", ["v7", "Octave text", "Octave binary", "Octave big-endian"])
@given(before=CLUTTER, beside=CLUTTER, after=CLUTTER, values=ARRAYS)
def test_any_array_is_found_among_any_clutter(
    tmp_path_factory, writer, before, beside, after, values
):
    path = tmp_path_factory.getbasetemp() / "clutter"
    WRITERS[writer](path, before=before, s={"beside": beside, "g": values, "after": after})
    axes = ["link"] * (values.ndim - 1) + ["tx"]
    np.testing.assert_array_equal(read(path, variable="s.g", axes=axes).ravel(), values.ravel())


@pytest.mark.parametrize(
    "name", ["text.mat", "binary.mat", "zip_binary.mat", "v4.mat", "v6.mat", "v7.mat"]
)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_cleanly(tmp_path_factory, name, data):
    content = bytearray((OCTAVE / name).read_bytes())
    places = st.integers(0, len(content) - 1)
    for place, byte in data.draw(st.lists(st.tuples(places, st.integers(0, 255)), max_size=8)):
        content[place] = byte
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content[: data.draw(st.none() | places)])
    try:
        links = read(path, layout="matlab", variable="matrix" if "4" in name else "users")
    except SquintlessError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(links).all()


@pytest.mark.parametrize("save", [save_octave_text, save_octave_binary])
def test_a_cut_octave_file_is_never_read_as_whole(tmp_path, save):
    save(tmp_path / "whole", H=list(CELLS[:2, :1, :2, :2]))
    content = (tmp_path / "whole").read_bytes().rstrip(b"\n")
    for length in range(len(content)):
        (tmp_path / "cut").write_bytes(content[:length])
        with pytest.raises(SquintlessError):
            read(tmp_path / "cut", layout="matlab")


def test_tensors_as_training_leaves_them(tmp_path):
    import torch

    tensor = torch.from_numpy(LINKS).clone().requires_grad_()
    pairs = torch.view_as_real(tensor.detach()).to(torch.bfloat16)
    for value, modern, error in ((tensor, True, 0), (tensor.conj(), False, 0), (pairs, True, 1e-2)):
        torch.save(value, tmp_path / "h.pt", _use_new_zipfile_serialization=modern)
        expected = LINKS if modern else LINKS.conj()
        links = read(tmp_path / "h.pt", axes="link,subcarrier,rx,tx")
        np.testing.assert_allclose(links, expected, rtol=error)


class Tripwire:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_a_torch_file_runs_no_code(tmp_path):
    import torch

    torch.save({"H": Tripwire(tmp_path / "ran")}, tmp_path / "h.pt", pickle)
    with pytest.raises(SquintlessError, match="pickled objects"):
        read(tmp_path / "h.pt", axes="tx")
    assert not (tmp_path / "ran").exists()


def test_without_torch_the_message_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(SquintlessError, match="pip install torch"):
        read(OCTAVE.parent / "tensors.pt", axes="tx")
