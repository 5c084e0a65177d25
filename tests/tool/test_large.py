"""The automatic search on large arrays, and designs on many subcarriers."""

import re
import warnings

import numpy as np
import pytest
from cases import naive_gains

import squintless
from squintless._beamforming.sidelobes import band_pattern
from squintless._selection.codebook import Codebook
from squintless._selection.local import LocalSearch

pytestmark = pytest.mark.filterwarnings("ignore:On .* links the channel supports fewer")

TARGETS = [-20, 10, 35]


def scenes(antennas, trials=4, **more):
    return squintless.simulate(antennas=antennas, trials=trials, **{"receive_antennas": 4} | more)


def rates(made, **options):
    return squintless.design(made, **options)["spectral_efficiency"].values


@pytest.mark.parametrize("method", ["compensated", "max-rate"])
@pytest.mark.parametrize(
    ("antennas", "more"),
    [
        (128, {"group_size": 4}),
        (256, {"snr_db": 30}),
        (128, {"group_size": 4, "connection": "partial"}),
    ],
)
def test_it_beats_both_baselines_on_average(method, antennas, more):
    made, options = scenes(antennas), {"select": 32, "rf_chains": 4, "method": method, **more}
    ours, compact, wide = (
        rates(made, search=s, **options) for s in (None, "contiguous", "certified")
    )
    assert ours.mean() >= np.maximum(compact, wide).mean()
    assert ours.mean() > 1.02 * compact.mean()


@pytest.mark.parametrize(
    ("method", "chains", "snr_db"), [("max-rate", 4, 0), ("max-rate", 3, 10), ("compensated", 4, 0)]
)
def test_it_keeps_up_with_a_run_so_wide_that_one_path_could_take_every_chain(
    method, chains, snr_db
):
    options = {"select": 64, "group_size": 4, "rf_chains": chains, "snr_db": snr_db}
    ours, compact = (
        rates(scenes(256, 6), search=s, method=method, **options) for s in (None, "contiguous")
    )
    assert ours.mean() >= compact.mean()


@pytest.mark.parametrize("method", ["compensated", "max-rate"])
@pytest.mark.parametrize("targets", [None, TARGETS])
def test_it_is_as_good_as_the_exhaustive_search(method, targets):
    options = {"select": 16, "group_size": 4, "rf_chains": 4, "method": method, "targets": targets}
    ours, best = (rates(scenes(48), search=s, **options) for s in ("squint-aware", "exhaustive"))
    assert ours.mean() >= 0.995 * best.mean()


def test_the_local_search_finds_a_planted_subarray():
    planted = np.isin(range(64), [3, 4, 20, 21, 22, 47, 60, 61])
    positions = np.outer(np.arange(64), [0, 0.5, 0])
    search = LocalSearch(Codebook(64, 8), positions, lambda q: 1.0 + planted[q].sum(axis=1), 2000)
    search.run(search.starts())
    assert search.leaders(1) == [tuple(np.flatnonzero(planted))]


@pytest.mark.parametrize("subcarriers", [16, 300])
def test_the_score_is_the_returned_subarrays_and_the_bound_holds(subcarriers):
    made, options = scenes(64, 2, subcarriers=subcarriers), {"select": 16, "rf_chains": 4}
    result = squintless.design(made, targets=TARGETS, method="max-rate", **options)
    certified = squintless.design(made, search="certified", **options)
    for h, link in zip(made["channel"].values, result["link"].values, strict=True):
        part = h[..., result["antenna"].values[link]] / np.sqrt(3 * np.mean(abs(h) ** 2))
        score = np.linalg.slogdet(np.eye(4) + part @ part.conj().mT)[1].mean() / np.log(2)
        assert result["selection_score"][link] == pytest.approx(score)
    assert (result["selection_bound"] >= certified["selection_score"]).all()
    np.testing.assert_allclose(result["selection_bound"], certified["selection_bound"], rtol=0.02)


def test_it_takes_1024_antennas_a_bare_array_and_ones_own_method():
    made = scenes(1024, 1, subcarriers=4)
    options = {"select": 32, "group_size": 4, "rf_chains": 4}
    assert rates(made, **options) > 1.02 * rates(made, search="contiguous", **options)

    def first_antenna_only(link, antennas):
        analog = np.fft.fft(np.eye(link.select), norm="ortho")
        return analog, np.broadcast_to(analog[:1].conj().T, (1, link.select, 1))

    row = np.random.default_rng(0).standard_normal((1, 128, 2)).view(complex)[..., 0]
    bare = {"axes": "link,tx", "select": 8, "search": "squint-aware"}
    assert squintless.design(row, **bare)["antenna"].values.tolist() == [
        sorted(np.argsort(-abs(row[0]))[:8])
    ]
    assert rates(row, method=first_antenna_only, **bare) > 0


def test_a_sector_moves_the_choice_for_several_users():
    made = scenes(None, 4, array="8x8", antenna_order="rows", receive_antennas=1, subcarriers=8)
    options = {"select": 32, "group_size": 4, "users": 4, "avoid": "35..50:-10..10", "snr_db": 10}
    result = squintless.design(made, **options)
    assert result["limits_met"].all()
    for search in ("contiguous", "certified"):
        assert result["spectral_efficiency"] >= 0.995 * rates(made, search=search, **options)


def echoing(paths, spread_s, carrier, bandwidth, subcarriers=600):
    """With a guard band, and far more turns of phase across the band than any sample has points."""
    rng, offsets = np.random.default_rng(paths), bandwidth * np.linspace(-0.5, 0.5, subcarriers)
    gains = (
        rng.normal(size=(paths, 2))
        @ [1, 1j]
        * np.exp(-2j * np.pi * np.outer(offsets, rng.uniform(0, spread_s, paths)))
    )
    receive, transmit = (
        np.exp(
            1j
            * np.pi
            * np.einsum(
                "m,n,l->mnl", 1 + offsets / carrier, np.arange(size), rng.uniform(-0.9, 0.9, paths)
            )
        )
        for size in (4, 32)
    )
    return (receive * gains[:, None] @ transmit.mT) * (np.arange(subcarriers) >= 30)[:, None, None]


@pytest.mark.parametrize("method", ["compensated", "max-rate"])
@pytest.mark.parametrize(
    "channel", [(12, 1e-6, 28e9, 4e8), (4, 5e-8, 3e11, 3e10)], ids=["long", "wide"]
)
def test_a_sample_of_the_subcarriers_loses_next_to_nothing(method, channel, monkeypatch):
    options = {"axes": "subcarrier,rx,tx", "carrier": channel[2], "bandwidth": channel[3]}
    options |= {"select": 16, "group_size": 4, "rf_chains": 6, "targets": TARGETS, "method": method}
    options |= {"min_target_gain_db": 4} if method == "max-rate" else {}
    result = squintless.design(echoing(*channel), **options)
    assert result.attrs["search"] == "squint-aware"
    ratios, antennas = result["frequency_hz"].values / channel[2], result["antenna"].values[0]
    gains = naive_gains(squintless.precoder(result)[0][:, antennas], antennas, TARGETS, ratios)
    np.testing.assert_allclose(result["target_gain"][0], gains)
    assert method == "compensated" or (gains >= 10**0.4).all()
    monkeypatch.setattr("squintless._design.max_rate.search.FEW_SUBCARRIERS", np.inf)
    whole = rates(echoing(*channel), search="exhaustive", **options)
    assert result["spectral_efficiency"] >= 0.995 * whole


@pytest.mark.parametrize("more", [{"delay_lines": 4}, {"avoid": "-50..-40", "phase_bits": 3}])
def test_users_keep_their_constraints_on_every_subcarrier_count(more):
    made = scenes(32, 2, subcarriers=400, receive_antennas=1)
    options = {"select": 16, "group_size": 4, "rf_chains": 4, "users": 2, "min_user_rate": 2.4}
    result = squintless.design(made, **options, **more)
    assert result["limits_met"].all()
    assert (result["user_rate"] >= 2.4).all()
    np.testing.assert_allclose((abs(squintless.precoder(result)) ** 2).sum(axis=(2, 3)), 2)


def test_merged_subcarriers_give_the_exact_pattern():
    rng, ratios = np.random.default_rng(0), 1 + np.fft.fftfreq(3000) * 0.014
    beam = np.exp(-1j * np.pi * np.outer(ratios, np.arange(16)) * 0.6)[..., None]
    precoder = beam + 0.1 * rng.standard_normal((3000, 16, 2)).view(complex)
    found, sines = band_pattern(precoder, ratios), np.linspace(-1, 1, 257)
    fields = np.exp(1j * np.pi * np.einsum("m,d,n->mdn", ratios, sines, np.arange(16))) @ precoder
    np.testing.assert_allclose(
        found, (abs(fields) ** 2).mean(axis=(0, 2)), atol=0.003 * found.max()
    )


def share_of_the_better_baseline(made, **options):
    """Of the means. A drop that misses a limit counts as 0."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The .* not met on link")
        results = [
            squintless.design(made, search=search, ambiguity=False, **options)
            for search in ("squint-aware", "contiguous", "certified")
        ]
    name = "objective_value" if "objective" in options else "spectral_efficiency"
    ours, *baselines = (each[name] * each.get("limits_met", 1) for each in results)
    return float(ours.mean() / np.max(baselines, axis=0).mean())


@pytest.mark.parametrize(
    ("users", "more"),
    [
        (1, {"avoid": "35..50"}),
        (4, {"select": 64}),
        (4, {"rf_chains": 8, "snr_db": 10}),
        (4, {"snr_db": 20}),
        (4, {"snr_db": 20, "objective": "max-min"}),
        (4, {"connection": "partial"}),
        (4, {"targets": TARGETS, "min_target_gain_db": 6}),
        (4, {"targets": TARGETS, "max_angle_error_deg": 0.1}),
        (4, {"min_user_rate": 2}),
        (4, {"avoid": "-50..-35"}),
    ],
)
def test_on_average_it_passes_the_better_baseline_of_each_drop(users, more):
    made = scenes(128, 6 * users, receive_antennas=4 // users, subcarriers=8, seed=5)
    options = {"select": 32, "group_size": 4, "rf_chains": 4, "users": users} | more
    assert share_of_the_better_baseline(made, **options) > 1


def test_under_a_sidelobe_limit_it_keeps_up_with_adjacent_antennas():
    made, options = scenes(128, 2), {"select": 32, "group_size": 4, "rf_chains": 4}
    result = squintless.design(made, max_sidelobe_db=-10, **options)
    assert (result["peak_sidelobe_db"] <= -10).all()
    compact = rates(made, search="contiguous", max_sidelobe_db=-10, **options)
    # Only the shortlist's winner gets every start, so a close runner-up may end a little higher.
    assert (result["spectral_efficiency"] > 0.998 * compact).all()


@pytest.mark.parametrize("method", ["compensated", "max-rate"])
def test_on_a_sample_of_the_subcarriers_it_keeps_up_with_the_better_baseline(method):
    options = {"axes": "link,subcarrier,rx,tx", "carrier": 28e9, "bandwidth": 4e8, "method": method}
    links = np.array([echoing(paths, 1e-6, 28e9, 4e8) for paths in range(8, 32, 4)])
    options |= {"select": 16, "group_size": 4, "rf_chains": 8}
    assert share_of_the_better_baseline(links, **options) > 0.998


def test_under_its_own_default_floors_no_baseline_does_better():
    made = scenes(128, 1)
    options = {"select": 32, "group_size": 4, "rf_chains": 4, "targets": TARGETS}
    floors_db = 10 * np.log10(squintless.design(made, **options)["target_gain"].values[0])
    options |= {"method": "max-rate"}
    result = squintless.design(made, **options)
    assert (10 * np.log10(result["target_gain"][0]) >= floors_db - 1e-9).all()
    for search in ("contiguous", "certified"):
        theirs = rates(made, search=search, min_target_gain_db=floors_db, **options)
        assert result["spectral_efficiency"] >= 0.995 * theirs


def test_floors_that_no_subarray_reaches_name_gains_that_can_be_met():
    made = scenes(128, 1)
    options = {"select": 32, "group_size": 4, "rf_chains": 4, "targets": TARGETS}
    options |= {"method": "max-rate"}
    with pytest.raises(squintless.SquintlessError, match="can be met") as refusal:
        rates(made, min_target_gain_db=14, **options)
    offered_db = float(re.search(r"Gains of ([\d.]+)", str(refusal.value))[1])
    result = squintless.design(made, min_target_gain_db=offered_db, **options)
    assert (10 * np.log10(result["target_gain"]) >= offered_db).all()
