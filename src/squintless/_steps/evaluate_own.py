"""Run a user's scheme on the trials of one of the paper's rate figures."""

from dataclasses import replace
from importlib import import_module
from typing import get_args

import numpy as np

from squintless._design.design import Design
from squintless._design.problem import Problem
from squintless._design.solve import Scheme, solve
from squintless._errors import SquintlessError
from squintless._experiments.conditioning import Conditioning, conditioning
from squintless._experiments.coordinates import conditioning_variable, coordinates
from squintless._experiments.links import Setting, Trials
from squintless._io.netcdf import write_dataset
from squintless._io.scenes import read_scenes
from squintless._options.names import SearchName
from squintless._steps import evaluate_links
from squintless._steps.checking import check_designs
from squintless._steps.job import Job
from squintless._tool.own import resolve
from squintless._tool.own_schemes import method_named
from squintless._tool.searches import choose_search

check = check_designs
#: An automatic search is chosen as for this many links, so that no trial depends on their number.
_NOMINAL_LINKS = 500
_SIZES_HINT = (
    "If it serves only some sizes, list them in own_schemes, as in "
    "`NAME: {scheme: FILE.py:FUNCTION, antennas: 32, selected: 8}`."
)


def run(job: Job) -> None:
    """Store the figure's data for this one scheme. It is designed as ``design`` would."""
    config, name, search = job.config, job.arguments["name"], job.arguments["search"]
    search = search and resolve("search", search, SearchName)
    method = method_named(job.arguments["method"] or "compensated")
    served = job.arguments["serves"]
    kinds: set[Conditioning] = {"tight"}

    def design(problem: Problem) -> Design:
        kinds.add(conditioning(problem, method))
        try:
            chosen, _ = choose_search(problem, method, _NOMINAL_LINKS, search, force=True)
            return solve(problem, Scheme(chosen, method))
        except SquintlessError as error:
            trial, codebook = problem.downlink.number, problem.codebook
            sizes = f"{codebook.selected} of {codebook.antennas} antennas"
            hint = "" if any(served.values()) else f"\n{_SIZES_HINT}"
            raise SquintlessError(
                f"Trial {trial}, {sizes}, scheme {name}: {error}{hint}"
            ) from error

    def serves(setting: Setting) -> bool:
        sizes = vars(setting.codebook) | {"rf_chains": setting.rf_chains}
        return all(values is None or sizes[key] in values for key, values in served.items())

    if "links" in job.arguments:
        trials = evaluate_links.trials_of(job)
    else:
        trials = Trials(config, read_scenes(job.inputs[0])[np.array(job.trials)])
    data = import_module(job.modules[0]).run(
        config, replace(trials, own=design, serves=serves), ["own"]
    )
    data = data.assign_coords(coordinates(scheme=[name]))
    if (loosest := max(kinds, key=get_args(Conditioning).index)) != "tight":
        data = data.assign_coords(conditioning=conditioning_variable("scheme", [loosest]))
    data.attrs = {"search": str(search or "automatic"), "method": method.name}
    write_dataset(job.stamped(data), job.outputs[0])
