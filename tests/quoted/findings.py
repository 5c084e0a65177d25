"""What the README says of the paper's claims and of our extensions."""

from collections import Counter

from quoted.published import (
    certified_gaps,
    change,
    configuration,
    half_interval,
    means,
    read_json,
    stored,
    trials,
)
from quoted.wording import provided

BEST, UNCOMPENSATED, RANDOM = "best_compensated", "best_uncompensated", "random_compensated"


def quotations():
    claims = read_json("claims.json")
    yield f"redraw the published {trials('se_vs_snr')}-trial results"
    yield from _verdicts(claims)
    credited = claims["compensation_gain"]["paper"][0]
    yield from _update(paper=credited)
    yield from _compensation(paper=credited)
    yield from _selection_against_compensation()
    yield from _grouping(paper=claims["grouping_loss"]["paper"][0])
    yield from _networks()
    yield from _extensions()


def _verdicts(claims):
    tally = Counter(claim["verdict"] for claim in claims.values())
    yield (
        f"Of the paper's {len(claims)} claims, {tally['reproduced']} reproduce, "
        f"{tally['same direction']} point the same way at another size, "
        f"{tally['no effect']} shows no effect, "
        f"{tally['not reproduced']} do not reproduce, "
        f"and {tally['not comparable']} is not comparable."
    )
    scene = configuration("se_vs_snr")["scene"]
    low, high = scene["angle_range_deg"]
    band = scene["bandwidth_hz"] / scene["carrier_hz"]
    yield f"We assume {low:g}° to {high:g}° inside a sine and a {band:.0%} band,"


def _swept_rates():
    rates = stored("sensitivity").se_vs_snr.astype(float)
    return rates.sel(snr_db=0).rename(se_vs_snr_scheme="scheme")


def _update(paper):
    rates = means("baseband_update").sel(stop="no improvement")
    effect = change(rates, "off", update="on")
    ours = change(means("se_vs_snr").sel(snr_db=0), UNCOMPENSATED, scheme=BEST)
    yield provided(
        (ours > 0).all() and (effect <= 0).all(),
        "**Compensating for squint helps, but the paper's own update does not.**",
    )
    yield f"The paper credits about {paper:.0%} of the rate to its baseband update (26)-(28)."
    chains = configuration("baseband_update")["system"]["rf_chains"]
    compensated, printed = effect.sel(rf_chains=chains, design=["compensated", "printed"]).values
    yield f"it changes the rate by {compensated:.2%} in our design and by {printed:.1%} in the one"


def _compensation(paper):
    selected = configuration("se_vs_snr")["system"]["selected"]
    gain = change(means("se_vs_snr").sel(snr_db=0), UNCOMPENSATED, scheme=BEST)
    yield (
        f"With {selected} antennas selected, it adds {gain.sel(antennas=32):.1%} to the rate at "
        f"N = 32 and {gain.sel(antennas=128):.1%} at N = 128."
    )
    swept = change(_swept_rates().mean("trial"), UNCOMPENSATED, scheme=BEST)
    at_32 = swept.sel(antennas=32)
    yield f"Over the sweep it runs from {at_32.min():z.0%} to {at_32.max():.0%} at N = 32."
    wide = swept.sel(angle_range="sines -1 to 1", streams=3, relative_bandwidth=0.2)
    small, large = wide.sel(antennas=[32, 128]).values
    yield f"With sines from -1 to 1 and a 20% band it is {small:.1%} and {large:.1%},"
    yield provided(small < paper < large, "on either side of the paper's figure.")


def _selection_against_compensation():
    selected = configuration("se_vs_snr")["system"]["selected"]
    rates = means("se_vs_snr").sel(snr_db=0)
    wins = rates.sel(scheme=UNCOMPENSATED) > rates.sel(scheme=RANDOM)
    small, large = rates.antennas.values
    yield provided(
        wins,
        f"SNR for {small} and {large} antennas: at 0 dB, choosing the subarray gains "
        "more than compensating for",
    )
    yield provided(
        wins,
        f"With {selected} antennas, the best subarray without compensation beats a random one",
    )
    # The paper's order holds where the paired interval is above 1% at both sizes (docs/method.md).
    random, best = (_swept_rates().sel(scheme=name, drop=True) for name in (RANDOM, UNCOMPENSATED))
    ratio = random.mean("trial") / best.mean("trial")
    least_lead = ratio - 1 - half_interval(random - ratio * best) / best.mean("trial")
    held = (least_lead > 0.01).all("antennas")
    narrowest = held.relative_bandwidth.where(held).min()
    yield (
        f"which we find in {held.sum().item()} of the {held.size} settings, "
        f"all with a band of {narrowest:.0%} or more."
    )


def _grouping(paper):
    loss = -change(means("se_vs_group_size").sel(scheme=BEST), 1, group_size=4)
    than = "less" if loss < paper else "more"
    yield f"in groups of 4 costs {loss:.1%} of the rate, {than} than the paper's {paper:.0%}."


def _networks():
    for name, does in (
        ("cnn_training", "it picks the best subarray"),
        ("cnn_training_few_scenes", "which the paper's sample count implies, it does so"),
    ):
        seen, new = stored(name).accuracy.isel(iteration=-1).sel(split=["seen", "unseen"]).values
        scenes = stored(name).training_scenes
        yield f"Trained on {scenes}, {does} in {seen:.0%} of them and {new:.0%} of new ones."
    ratios = means("selector_comparison", "rate_ratio")
    one = ["learned_one_subcarrier", "search_one_subcarrier"]
    learned, search = ratios.sel(selector=one, test_snr_db=10).values
    yield (
        "From one noisy subcarrier at 10 dB, our [learned selector](docs/learning.md) reaches "
        f"{learned:.1%} of the best rate on new scenes, and the plain search {search:.1%}."
    )
    learned, search = ratios.sel(selector=["learned", "search_denoised"], test_snr_db=-10).values
    yield provided(learned > search, "Learning wins on noisier input:")
    yield f"from the whole band at -10 dB it reaches {learned:.1%} against {search:.1%} for"


def _extensions():
    gap = certified_gaps().sel(selector="certified", selected=8)
    antennas = stored("certified_gap").antennas
    yield f"For 8 of {antennas} antennas, certified selection is on average {gap:.2%} below a bound"
    gain = change(means("rate_vs_target_gain").sel(tradeoff=0.5), BEST, scheme="max_rate")
    yield f"Add `--method max-rate` for {gain:.1%} more rate"
