"""What docs/learning.md says of the published networks."""

from quoted.published import configuration, half_interval, means, pulled, stored, trials
from quoted.wording import provided, row, spelled

GIVEN_INPUT = ["learned", "learned_rescored", "search", "search_denoised"]
BLIND = ["fixed", "random"]


def quotations():
    yield from _packaged_selector()
    yield from _table()
    yield from _remarks()


def _packaged_selector():
    data = stored("selector_comparison")
    yield f"The network shortlists {data.shortlist} candidates,"
    yield (
        "The packaged weights ({megabytes:.1f} MB) choose {selected} of {antennas} antennas "
        "in groups of {group_size},"
    ).format(
        megabytes=pulled("models/selector.npz").stat().st_size / 1e6,
        **configuration("selector_comparison")["system"],
    )
    yield f"With only {stored('cnn_training').classes} candidates"


def _as_trained():
    ratios = stored("selector_comparison").rate_ratio
    for given, suffix in (("one subcarrier", "_one_subcarrier"), ("all", "")):
        columns = ratios.sel(selector=[name + suffix for name in GIVEN_INPUT] + BLIND)
        for snr_db in (10, -10):
            yield "As trained", f"{given}, {snr_db} dB", columns.sel(test_snr_db=snr_db)


def _on_other_links():
    data = stored("selector_transfer")
    for condition, links in {
        "other_angles": "Angles {:g}° to {:g}°".format(*data.angle_range_deg),
        "more_paths": f"{data.paths} paths",
        "no_targets": "No targets",
        "ray_traced": "Four ray-traced links",
    }.items():
        columns = data.rate_ratio.sel(selector=GIVEN_INPUT + BLIND, condition=condition)
        yield links, f"all, {data.test_snr_db:g} dB", columns


def _table():
    system = configuration("selector_comparison")["system"]
    yield "with N = {antennas}, K = {selected} and G = {group_size}.".format(**system)
    halves = [half for *_, ratios in _as_trained() for half in half_interval(ratios).values]
    yield (
        f"The first {spelled(len(list(_as_trained())))} rows are `data/selector_comparison.nc`: "
        f"{trials('selector_comparison')} scenes used in neither training nor tuning, "
        f"with 95% intervals of {min(halves):.3f} to {max(halves):.3f}."
    )
    yield f"`data/selector_transfer.nc`, {trials('selector_transfer')} trials each."
    for links, given, ratios in (*_as_trained(), *_on_other_links()):
        cells = [f"{mean:.3f}" for mean in ratios.mean("trial").values]
        yield row(links, given, *(f"**{cell}**" if cell == max(cells) else cell for cell in cells))


def _lead_of_the_searches(ratios):
    searches, networks = (ratios.sel(selector=pair) for pair in (GIVEN_INPUT[2:], GIVEN_INPUT[:2]))
    return searches.max("selector") - networks.max("selector")


def _remarks():
    ratios = means("selector_comparison", "rate_ratio")
    clean, noisy = ratios.sel(test_snr_db=10), ratios.sel(test_snr_db=-10)
    learned, search = clean.sel(selector=["learned_one_subcarrier", "search_one_subcarrier"]).values
    yield provided(
        abs(learned - search) < 0.005,
        "From one subcarrier at 10 dB the plain search all but equals the network,",
    )
    lead = _lead_of_the_searches(clean)
    other = means("selector_transfer", "rate_ratio").sel(condition=["other_angles", "more_paths"])
    yield provided(lead > 0, "A model-based search wins on all subcarriers at 10 dB,")
    yield provided(_lead_of_the_searches(other) > lead, "and by more with other angles or paths.")
    yield provided(_lead_of_the_searches(noisy) < 0, "The network wins at low SNR.")
    yield provided(
        noisy.sel(selector="learned_rescored") < noisy.sel(selector="learned"),
        "rescoring on the noisy input only hurts it.",
    )
    yield (
        f"Our build of the paper's CNN reaches {clean.sel(selector='cnn'):.3f} on the same scenes "
        "from one subcarrier at 10 dB."
    )
    yield f"On {stored('cnn_training').training_scenes} scenes the former levels off"
