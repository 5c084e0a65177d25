# What the rules share. The wildcard {results} is a study's folder, which gives its scale.
import json
import re
from importlib import import_module

from squintless._config.base import LINK_KEYS, most_candidates
from squintless._config.schema import FIGURES, Config
from squintless._errors import SquintlessError
from squintless._options.names import element_named
from squintless._pipeline.command import export_commands
from squintless._pipeline.compatibility import check_snakemake
from squintless._pipeline.exits import mistakes_exit
from squintless._pipeline.study import SELECTOR_FIGURES

with mistakes_exit():
    check_snakemake()

from squintless._pipeline.dag import lock_results, start

STUDIES = start(workflow)
ENVIRONMENT = re.sub("([{}])", r"\1\1", str(Path(workflow.basedir, "workflow/envs/steps.yaml")))
RAY_TRACED = str(Path(workflow.basedir, "examples", "canyon_300ghz.npz"))

PER_TRIAL = [name for name, figure in FIGURES.items() if figure.per_trial]
ONCE = [name for name in FIGURES if name not in PER_TRIAL]
RATE_FIGURES = [name for name, figure in FIGURES.items() if figure.own_channels]
LEARNED = ["se_vs_test_snr", "se_vs_test_snr_few_scenes", *SELECTOR_FIGURES]
CURVES = ["cnn_training", "cnn_training_few_scenes"]
CNN_KEYS = ("seed", "scene", "system")
PUBLIC_MODULES = [
    f"squintless.{name}" for name in ("beamforming", "channel", "selection", "_tool.api")
]
PAPER_KEYS = [key for key in Config.model_fields if key not in ("own_schemes", "comparisons")]
ARTICLE_FIGURES = [*RATE_FIGURES, "sensitivity", "cnn_training", "se_vs_test_snr"]
ARTICLE_FIGURES += ["rate_vs_target_gain", "selector_comparison"]
TIMINGS = ["timing_vs_selected", "timing_vs_group_size"]

# Long jobs start first, so that the short ones fill the cores at the end.
WHILE_ALL_IS_IDLE, ON_THE_LONGEST_CHAIN, BEFORE_THE_DRAWINGS = 100, 50, 1
SLOWEST_FIGURES = {
    "se_vs_users": 45,
    "sensitivity": 40,
    "rate_vs_accuracy": 38,
    "rate_vs_sidelobe": 35,
    "se_vs_selected": 30,
    "se_vs_rf_chains": 20,
}


wildcard_constraints:
    results="|".join(map(re.escape, STUDIES.scales)),
    figure=r"\w+",
    comparison=r"[\w-]+",
    table="|".join(TIMINGS),
    population="trials|cnn_training|learning_test",
    first=r"\d+",
    last=r"\d+",


def study(wildcards, needs=None):
    """The folder's study. It stops the run if the figure `needs` cannot be built."""
    with mistakes_exit():
        found = STUDIES[wildcards.get("results", STUDIES.default)]
        if needs and needs not in found.figures:
            reason = found.left_out.get(needs, "it is no figure of this study")
            raise SquintlessError(f"{needs} cannot be built: {reason}.")
    return found


def recipe(wildcards, *keys, modules=(), trials=0, needs=None, sources=(), **arguments):
    """What a step is told: the config keys that it may read, and no others.

    `sources` are inputs from outside the results, whose paths Snakemake might take for patterns.
    """
    in_part = "first" in wildcards.keys()
    return json.dumps(
        {
            "settings": study(wildcards, needs).config.values(["scale", "execution", *keys]),
            "arguments": arguments,
            "modules": modules,
            "sources": sources,
            "trials": [int(wildcards.first), int(wildcards.last) + 1] if in_part else [0, trials],
        }
    )


def reads(*keys, **options):
    """The recipe of a step that needs only these keys."""
    return lambda wildcards: recipe(wildcards, *keys, **options)


def experiment(wildcards, sources=(), modules=(), trials=0, more=None):
    """The recipe of the figure's experiment, whose config section says what it reads."""
    name = wildcards.figure
    keys, more = ["seed", name, *FIGURES[name].reads], more or {}
    if links := study(wildcards).links:
        file = study(wildcards).config.channel_file
        keys, more = [*keys, "channel_file"], more | {"links": links}
        pattern = None if element_named(file.element) else file.element
        sources = [*filter(None, [file.path, file.positions, pattern]), *sources]
    modules = [f"squintless._experiments.{name}", *modules]
    return recipe(
        wildcards, *keys, modules=modules, sources=sources, trials=trials, needs=name, **more
    )


def own_recipe(wildcards):
    """The user's code is an input, and may call anything public."""
    work, trials = study(wildcards).own_schemes[wildcards.scheme], study(wildcards).config.trials
    return experiment(wildcards, work.sources, PUBLIC_MODULES, trials, work.arguments)


def comparison(wildcards):
    with mistakes_exit():
        if wildcards.comparison not in study(wildcards).comparisons:
            raise SquintlessError(f"The study has no comparisons.{wildcards.comparison}.")
    return study(wildcards).comparisons[wildcards.comparison]


def comparison_recipe(wildcards):
    work = comparison(wildcards)
    return recipe(wildcards, modules=PUBLIC_MODULES, sources=work.sources, **work.arguments)


def comparison_parts(wildcards):
    """The comparison's ranges of links, each with its record."""
    return expand(
        "{results}/own/parts/{comparison}.{links}.{suffix}",
        links=ranges(comparison(wildcards).links, comparison(wildcards).links_per_job),
        suffix=["nc", "json"],
        **wildcards,
    )


def base(wildcards):
    with mistakes_exit():
        return STUDIES.base(wildcards.get("results", STUDIES.default))


def ours(pattern):
    """A file of the folder that has our curves for the user's to stand beside."""
    return lambda wildcards: f"{base(wildcards)}/{pattern}"


def selector_recipe(wildcards, own=False):
    """For the array of `system`, or for that of `own_selector`."""
    config, array = study(wildcards, needs=None if own else "selector_transfer").config, {}
    if own:
        with mistakes_exit():
            if not config.own_selector:
                raise SquintlessError("Set own_selector: {antennas, selected, group_size} first.")
        array = dict(config.own_selector)
        array["streams"] = min(config.system.streams, array["selected"])
    return recipe(wildcards, "seed", "scene", "system", "learned_selector", **array)


def selector_memory_mb(wildcards, own=False):
    """Every training scene has a rate for each candidate."""
    config = study(wildcards).config
    system = config.system.model_copy(update=dict(own and config.own_selector or {}))
    return 2000 + 16 * most_candidates(system) * config.learned_selector.training_scenes // 10**6


def few_scenes(*keys):
    """The recipe of a step of the CNN's second reading, which has only the first few scenes."""

    def limited(wildcards):
        config = study(wildcards, needs="cnn_training_few_scenes").config
        return recipe(wildcards, *keys, scenes=config.cnn_few_scenes.training_scenes)

    return limited


def trials_priority(wildcards):
    return SLOWEST_FIGURES.get(wildcards.figure, 10)


def cnn_threads(wildcards):
    """A job on two threads waits until both cores are idle, which only a long one repays.

    Two trainings on few cores run side by side instead. The thread count changes no number.
    """
    side_by_side = has(wildcards, "cnn_training_few_scenes") and workflow.cores < 4
    return 2 if study(wildcards).config.cnn.filters >= 64 and not side_by_side else 1


def label_threads(wildcards):
    """Only a long job repays the wait for two cores."""
    config = study(wildcards).config
    scenes = max(config.learning_data.training_scenes, config.learning_data.test_scenes)
    return 2 if scenes * most_candidates(config.system) >= 10**7 else 1


def gpus(wildcards):
    return study(wildcards).config.execution.gpus or None


def whole_node(wildcards, **context):
    """The user's own slurm_extra, and --exclusive."""
    given = workflow.resource_settings._parsed_default_resources.get("slurm_extra")
    value = None if given is None else given.evaluate(wildcards, **context).value
    return f"{value or ''} --exclusive".strip()


def trial_count(wildcards):
    config = study(wildcards, needs=wildcards.figure).config
    if wildcards.figure in FIGURES:
        return FIGURES[wildcards.figure].trial_count(config.trials)
    data, few = config.learning_data, config.cnn_few_scenes.training_scenes
    return {
        "se_vs_test_snr": min(data.training_scenes, data.test_scenes),
        "se_vs_test_snr_few_scenes": few and min(few, data.test_scenes),
        "selector_comparison": data.test_scenes,
        "selector_transfer": config.selector_transfer.trials,
    }[wildcards.figure]


def ranges(count, size):
    return [f"{first}-{min(first + size, count) - 1}" for first in range(0, count, size)]


def parts(wildcards):
    """The figure's ranges of trials, each with its record."""
    count, size = trial_count(wildcards), study(wildcards).config.execution.trials_per_job
    return expand(
        "{results}/parts/{figure}.{source}{trials}.{suffix}",
        source="links." if study(wildcards).links else "",
        trials=ranges(count, size),
        suffix=["nc", "json"],
        **wildcards,
    )


def has(wildcards, figure):
    return figure in study(wildcards).figures


def within(wildcards, pattern, names=("",)):
    """A path in the study's folder for each name."""
    folder = wildcards.get("results", STUDIES.default)
    return [f"{folder}/{pattern.format(name)}" for name in names]


def timings(wildcards):
    """A study on a user's channels has neither timing tables nor verdicts."""
    return [] if study(wildcards).links else TIMINGS


def data_files(wildcards):
    return within(wildcards, "data/{}.nc", [*study(wildcards).figures, *timings(wildcards)])


def records(wildcards):
    """The record of every job that computes something."""
    figures = study(wildcards).figures
    names = ["trials_scenes", *(name for name in figures if name not in CURVES)]
    if "selector_transfer" in figures:
        names += ["cnn_training_scenes", "learning_test_scenes", "cnn_training_labels"]
        names += ["train_selector", "validate_selector"]
    if "cnn_training" in figures:
        names += ["learning_test_labels", "train_cnn", "cnn_predictions"]
    if "cnn_training_few_scenes" in figures:
        names += ["train_cnn_few_scenes", "cnn_predictions_few_scenes"]
    if timings(wildcards):
        names += ["timing"]
    return within(wildcards, "recipes/{}.json", names)


def everything(wildcards):
    """The report, and what it does not read. A folder that only adds to them has just that."""
    found = study(wildcards)
    own = ["own_selector"] if found.config.own_selector else []
    drawn = [name for name in RATE_FIGURES if found.own_schemes and name in found.figures]
    added = within(wildcards, "own/figures/{}.png", drawn)
    added += within(wildcards, "own/comparisons/{}.png", found.comparisons)
    if base(wildcards) != STUDIES.default or (found.only_adds and not found.own_schemes):
        return added
    return [
        *added,
        *within(wildcards, "report.html"),
        *([] if found.links else within(wildcards, "article.pdf")),
        *within(wildcards, "tables/{}.csv", timings(wildcards)),
        *within(wildcards, "models/{}.npz", own),
    ]


def in_the_article(wildcards):
    return [name for name in ARTICLE_FIGURES if has(wildcards, name)]


def figure_modules(names):
    return [f"squintless._report.figures.{name}" for name in names]


class Caption:
    """A figure's caption, loaded only when `snakemake --report` asks for it."""

    def __init__(self, figure):
        self.figure = figure

    def __str__(self):
        return import_module(*figure_modules([self.figure])).CAPTION
