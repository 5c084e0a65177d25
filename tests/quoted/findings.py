"""What the README says of the paper's claims and of our extensions."""

from collections import Counter

import numpy as np
from quoted.published import (
    certified_gaps,
    change,
    configuration,
    half_interval,
    means,
    pulled,
    read_json,
    stored,
    trials,
)
from quoted.wording import provided
from xarray import load_dataset

METHODS = ("printed", "compensated")
BEST, UNCOMPENSATED = "best_compensated", "best_uncompensated"


def quotations():
    claims = read_json("claims.json")
    yield f"redraws the published {trials('se_vs_snr')}-trial results"
    yield from _verdicts(claims)
    yield from _compensation(claims["compensation_gain"])
    yield from _update()
    yield from _selection_against_compensation(claims["compensation_beats_selection"])
    yield from _grouping(paper=claims["grouping_loss"]["paper"][0])
    yield from _networks()
    yield from _extensions()


def _verdicts(claims):
    rates = Counter(claim["holds_in"] for claim in claims.values() if "holds_in" in claim)
    yield (
        f"**Of the paper's {rates.total()} claims about rates, {rates['all']} holds in all of our "
        f"readings, {rates['most']} in most, {rates['some']} in some and {rates['none']} in none.**"
    )
    never = [claim for claim in claims.values() if claim.get("holds_in") == "none"]
    same_way = sum(claim["share_same_direction"] > 0.5 for claim in never)
    yield f"Of those {len(never)}, {same_way} point the paper's way in most readings,"
    others = Counter(claim["verdict"] for claim in claims.values() if "holds_in" not in claim)
    yield provided(
        not others["no effect"],
        f"Of the {others.total()} other claims, {others['reproduced']} are reproduced, "
        f"{others['same direction']} point the same way at another size, "
        f"{others['not reproduced']} are not reproduced "
        f"and {others['not comparable']} is not comparable.",
    )
    config = configuration("se_vs_selected")
    low, high = config["scene"]["angle_range_deg"]
    band = config["scene"]["bandwidth_hz"] / config["scene"]["carrier_hz"]
    yield (
        f"which has a {band:.0%} band, directions from {low:g}° to {high:g}°, "
        f"and an SNR of {config['system']['snr_db']:g} dB."
    )


def _readings(claim):
    held = sum(setting["verdict"] == "reproduced" for setting in claim["settings"])
    return f"{held} of {len(claim['settings'])} readings."


def _gains(rates):
    return [float(change(rates, UNCOMPENSATED, scheme=f"best_{method}")) for method in METHODS]


def _compensation(claim):
    yield provided(
        claim["holds_in"] in ("some", "most"),
        f"**Compensating for squint can add the paper's {claim['paper'][0]:.0%} to the rate, "
        f"but not everywhere.** That figure holds in {_readings(claim)}",
    )
    selected, rates = configuration("se_vs_snr")["system"]["selected"], means("se_vs_snr")
    usual, low = (_gains(rates.sel(antennas=128, snr_db=snr_db)) for snr_db in (0, -15))
    more = _gains(means("se_vs_selected").sel(selected=16))
    antennas = configuration("se_vs_selected")["se_vs_selected"]["antennas"]
    yield (
        f"With {selected} of 128 antennas, `printed` adds {usual[0]:.1%} and `compensated` "
        f"{usual[1]:.1%}. At -15 dB they add {low[0]:.1%} and {low[1]:.1%}, and with 16 of "
        f"{antennas} antennas {more[0]:.1%} and {more[1]:.1%}."
    )
    small, large = rates.antennas.values
    gain = change(rates, UNCOMPENSATED, scheme=BEST)
    yield provided(
        gain.sel(antennas=large).isel(snr_db=0) == gain.max(),
        f"SNR for {small} and {large} antennas: compensating for squint gains most on the larger",
    )


def _update():
    chains = configuration("baseband_update")["system"]["rf_chains"]
    rates = stored("baseband_update").spectral_efficiency.astype(float)
    rates = rates.sel(stop="no improvement", rf_chains=chains, design="printed")
    mean, each = (change(values, "off", update="on") for values in (rates.mean("trial"), rates))
    yield (
        "The paper's baseband update (26)-(28), switched on alone, changes the rate of `printed` "
        f"by {mean:.1%} on average and by {each.median():.1%} in the median trial."
    )


def _has_the_papers_order(method):
    """Where the paired interval of the random subarray's lead is above 1%."""
    rates = stored("se_vs_snr").spectral_efficiency.astype(float).sel(antennas=128)
    random, best = (rates.sel(scheme=s, drop=True) for s in (f"random_{method}", UNCOMPENSATED))
    ratio = random.mean("trial") / best.mean("trial")
    return ratio - 1 - half_interval(random - ratio * best) / best.mean("trial") > 0.01


def _selection_against_compensation(claim):
    yield f"We find that order in {_readings(claim)}"
    selected = configuration("se_vs_snr")["system"]["selected"]
    printed, compensated = map(_has_the_papers_order, METHODS)
    held = compensated.snr_db[compensated].values
    yield provided(
        compensated.sel(snr_db=slice(held.min(), held.max())),
        f"With {selected} of 128 antennas, `compensated` has it from {held.min():g} to "
        f"{held.max():g} dB, and `printed` at {printed.snr_db[printed].item():g} dB.",
    )
    yield provided(~(printed | compensated).sel(snr_db=0), "At 0 dB neither method has it.")


def _grouping(paper):
    rates = means("se_vs_group_size")
    losses = [-float(change(rates.sel(scheme=f"best_{m}"), 1, group_size=4)) for m in METHODS]
    yield provided(
        max(losses) < paper,
        f"in groups of 4 costs `printed` {losses[0]:.1%} of the rate and `compensated` "
        f"{losses[1]:.1%}, less than the paper's {paper:.0%}.",
    )


def _commonest_label_share():
    seen, new = (
        load_dataset(pulled(f"labels/{name}.nc")).spectral_efficiency.argmax("candidate").values
        for name in ("cnn_training", "learning_test")
    )
    return np.mean(new == np.bincount(seen).argmax())


def _networks():
    for name, does in (
        ("cnn_training", "it picks the best subarray"),
        ("cnn_training_few_scenes", "which the paper's sample count implies, it does so"),
    ):
        seen, new = stored(name).accuracy.isel(iteration=-1).sel(split=["seen", "unseen"]).values
        scenes = stored(name).training_scenes
        yield f"Trained on {scenes}, {does} in {seen:.1%} of them and {new:.1%} of new ones."
    yield f"Always giving the commonest label scores {_commonest_label_share():.1%} on new ones."
    ratios = means("selector_comparison", "rate_ratio")
    one = ["learned_one_subcarrier", "search_one_subcarrier"]
    learned, search = ratios.sel(selector=one, test_snr_db=10).values
    yield (
        "From one noisy subcarrier at 10 dB, the network of our "
        "[learned selector](docs/learning.md) "
        f"reaches {learned:.1%} of the best rate on new scenes, and the plain search {search:.1%}."
    )
    whole_band = ["learned_rescored", "learned", "search_denoised"]
    rescored, alone, search = ratios.sel(selector=whole_band, test_snr_db=-10).values
    yield provided(min(rescored, alone) > search, "Learning wins on noisier input.")
    yield (
        f"From the whole band at -10 dB, `--search learned` reaches {rescored:.1%} and its network "
        f"alone {alone:.1%}, against {search:.1%} for"
    )


def _extensions():
    gap = certified_gaps().sel(selector="certified", selected=8)
    antennas = stored("certified_gap").antennas
    yield f"For 8 of {antennas} antennas, certified selection is on average {gap:.2%} below a bound"
    gain = change(means("rate_vs_target_gain").sel(tradeoff=0.5), BEST, scheme="max_rate")
    yield f"Add `--method max-rate` for {gain:.1%} more rate"
