"""Paths, taps and listed frequencies give the response that their definitions do."""

import numpy as np
import pytest
import xarray as xr
from channel_files import read, read_channels, save_v5

import squintless
from squintless import SquintlessError, SquintlessWarning

RNG = np.random.default_rng(2)
#: link, path, rx, tx. As many links as receive antennas, which sizes alone could confuse.
A = RNG.standard_normal((3, 5, 3, 4, 2)).view(complex)[..., 0]
PER_PAIR = RNG.uniform(0, 3e-9, A.shape)
PER_LINK = PER_PAIR[:, :, :1, :1]
BAND = {"carrier_hz": 28e9, "bandwidth_hz": 2e9, "subcarriers": 6}
OFFSETS = 2e9 / 6 * (np.arange(6) - 2.5)


def by_definition(coefficients, delays, offsets=OFFSETS):
    turned = [coefficients * np.exp(-2j * np.pi * offset * delays) for offset in offsets]
    return np.stack(turned, axis=1).sum(axis=2)


def sionna(values):
    """(rx, rx_ant, tx, tx_ant, path)."""
    return values.transpose(0, 2, 3, 1)[:, :, None]


@pytest.mark.parametrize("delays", [PER_LINK, PER_PAIR])
@pytest.mark.parametrize("form", ["plain", "batch", "pair", "two times"])
def test_sionnas_impulse_response(tmp_path, delays, form):
    absent = np.arange(5)[:, None, None] == 3
    a, tau = sionna(np.where(absent, 9, A))[..., None], sionna(np.where(absent, -1, delays))
    tau = tau if delays is PER_PAIR else tau[:, 0, :, 0]
    expected = by_definition(np.where(absent, 0, A), delays)
    if form == "batch":
        a, tau = a[None], tau[None]
    elif form == "pair":
        a = np.stack([a.real, a.imag])
    elif form == "two times":
        a, expected = a.repeat(2, axis=-1), expected.repeat(2, axis=0)
    np.savez(tmp_path / "cir.npz", a=a, tau=tau)
    channels = read_channels(tmp_path / "cir.npz", layout="sionna", **BAND)
    np.testing.assert_allclose(channels.load(1, 9, "none"), expected[1:])
    assert not list(channels.warnings())


@pytest.mark.parametrize("delays", [PER_LINK, PER_PAIR])
def test_quadrigas_coefficients_in_a_struct_array(tmp_path, delays):
    cells = zip(A.transpose(0, 2, 3, 1), delays.transpose(0, 2, 3, 1), strict=True)
    save_v5(tmp_path / "c.mat", c=tuple({"coeff": a, "delay": d.squeeze()} for a, d in cells))
    links = read(tmp_path / "c.mat", layout="quadriga", **BAND)
    np.testing.assert_allclose(links, by_definition(A, delays))


@pytest.mark.parametrize("per_pair", [False, True])
def test_as_many_one_antenna_users_as_antennas_and_paths(tmp_path, per_pair):
    a = A[:, :3, :1, :3]
    delays = PER_PAIR[:, :3, :1, : 3 if per_pair else 1]
    tau = sionna(delays) if per_pair else sionna(delays)[:, 0, :, 0]
    np.savez(tmp_path / "s.npz", a=sionna(a)[..., None], tau=tau)
    order = 2, 3, 1, 0
    delay = delays.transpose(order) if per_pair else delays.transpose(order)[0, 0]
    save_v5(tmp_path / "q.mat", coeff=a.transpose(order), delay=delay)
    for name, layout in (("s.npz", "sionna"), ("q.mat", "quadriga")):
        links = read(tmp_path / name, layout=layout, **BAND)
        np.testing.assert_allclose(links, by_definition(a, delays))


def test_one_path_whose_axis_matlab_dropped(tmp_path):
    save_v5(tmp_path / "c.mat", coeff=A[0, 0], delay=1e-9)
    links = read(tmp_path / "c.mat", layout="quadriga", **BAND)
    np.testing.assert_allclose(links, by_definition(A[:1, :1], 1e-9))


def test_named_dimensions_units_and_listed_frequencies(tmp_path):
    variables = {
        "g": (["link", "path", "rx", "tx"], A),
        "delay": (["link", "path"], 1e9 * PER_LINK[..., 0, 0], {"units": "ns"}),
        "frequencies": ("m", [28.5, 27.0, 28.0], {"units": "GHz"}),
    }
    xr.Dataset(variables, attrs={"fc": 28e9}).to_netcdf(tmp_path / "c.nc", auto_complex=True)
    expected = by_definition(A, PER_LINK, [0.5e9, -1e9, 0])
    np.testing.assert_allclose(read(tmp_path / "c.nc"), expected)


def test_taps_give_their_fourier_transform(tmp_path):
    np.save(tmp_path / "h.npy", A)
    expected = np.fft.fftshift(np.fft.fft(A, 7, axis=1), axes=1)
    np.testing.assert_allclose(
        read(tmp_path / "h.npy", axes="link,tap,rx,tx", subcarriers=7), expected
    )


def test_a_frequency_response_beside_delays_stays_one(tmp_path):
    response = by_definition(A, PER_LINK)
    stored = sionna(response)[..., None, :]
    np.savez(tmp_path / "h.npz", h_freq=stored, tau=sionna(PER_LINK)[:, 0, :, 0])
    np.testing.assert_array_equal(read(tmp_path / "h.npz", layout="sionna"), response)
    np.savez(tmp_path / "h.npz", channel=A[:, 0, ..., None], delay=np.ones(3))
    np.testing.assert_array_equal(read(tmp_path / "h.npz", layout="deepmimo"), A[:, :1])


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"a": A}, {"axes": "link,path,rx,tx", **BAND}, "needs their delays.*There are none"),
        ({"a": A, "tau": np.ones(7)}, {"layout": "deepmimo"}, r"tau \(7,\) does not fit"),
        ({"a": A, "tau": PER_PAIR}, {"axes": "link,path,rx,tx", "subcarriers": 4}, "--bandwidth"),
        ({"a": A, "tau": PER_PAIR + np.inf}, {"axes": "link,path,rx,tx", **BAND}, "infinity"),
        ({"a": A}, {"axes": "link,tap,rx,tx"}, "--subcarriers"),
        ({"a": A}, {"axes": "link,subcarrier,rx,tx", **BAND}, "--subcarriers is for paths"),
        ({"a": A}, {"axes": "link,tap,subcarrier,tx"}, "only one of them"),
        ({"a": A}, {"axes": "link,tap,rx,tx", "subcarriers": 10**9}, "size limit"),
        ({"a": np.ones((10**5, 1))}, {"axes": "tap,tx", "subcarriers": 10**5}, "taps times"),
        ({"a": np.ones((10**5, 1, 1))}, {"axes": "link,tap,tx", "subcarriers": 10**5}, "expands"),
        (
            {"a": A.transpose(0, 2, 1, 3), "tau": PER_LINK[..., 0, 0]},
            {"axes": "link,link,path,tx", **BAND},
            "Sizes cannot tell",
        ),
    ],
)
def test_what_cannot_be_computed_is_refused(tmp_path, arrays, options, message):
    np.savez(tmp_path / "h.npz", **arrays)
    with pytest.raises(SquintlessError, match=message):
        read(tmp_path / "h.npz", **options)


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"a": A, "tau": 1e9 * PER_PAIR}, {"axes": "link,path,rx,tx", **BAND}, "in seconds"),
        ({"coeff": A}, {"layout": "quadriga"}, "named like the coefficients"),
        ({"H": abs(A) + 0j}, {"layout": "deepmimo"}, "is real"),
        ({"H": np.ones((2, 3, 4, 5, 2))}, {"layout": "deepmimo"}, "starts and ends"),
    ],
)
def test_a_likely_misreading_gets_a_warning(tmp_path, arrays, options, message):
    np.savez(tmp_path / "h.npz", **arrays)
    (warning,) = read_channels(tmp_path / "h.npz", **options).warnings()
    assert message in warning


@pytest.mark.parametrize("absolute", [0, 300e9])
def test_the_order_of_listed_subcarriers_changes_no_design(absolute):
    made = squintless.simulate(antennas=8, trials=2, subcarriers=6)
    options = {"select": 4, "targets": [50], "streams": 2}
    order = [3, 4, 5, 0, 1, 2]
    shuffled = made.isel(subcarrier=order).drop_vars(["subcarrier", "bandwidth"])
    shuffled["frequencies"] = "subcarrier", made["subcarrier"].values[order] - 300e9 + absolute
    plain, listed = (squintless.design(data, **options) for data in (made, shuffled))
    xr.testing.assert_allclose(listed["subcarrier_rate"], plain["subcarrier_rate"][:, order])
    xr.testing.assert_allclose(listed["target_gain"], plain["target_gain"])


def test_some_of_a_simulations_subcarriers_keep_their_frequencies():
    made = squintless.simulate(antennas=8, trials=1).isel(subcarrier=slice(4))
    result = squintless.design(made, select=4, targets=[50], streams=2)
    np.testing.assert_allclose(result["frequency_hz"], made["subcarrier"])


@pytest.mark.parametrize(
    ("listed", "message"),
    [([299.0, 300, 301], "in Hz"), ([29e4, 3e5, 31e4], "in Hz"), ([0, 1e9], "2 frequencies for 3")],
)
def test_frequencies_that_cannot_be_right(listed, message):
    data = xr.Dataset({"H": (["link", "subcarrier", "tx"], A[:, :3, 0]), "frequencies": listed})
    with pytest.raises(SquintlessError, match=message):
        squintless.design(data, select=2, targets=[10], carrier=3e11)
    with pytest.warns(SquintlessWarning, match=message):
        squintless.design(data.assign(fc=3e11), select=2)
