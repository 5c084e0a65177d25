"""``python -m benchmarks [NAME ...]`` prints a Markdown table."""

import sys
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks import (
    ablation,
    alarms,
    base_station,
    design,
    estimates,
    ghosts,
    hard,
    large,
    long_runs,
    power,
    search,
    sensing,
    solver,
    startup,
    training,
    workflow,
)
from squintless._hardware import describe_hardware

BENCHMARKS = {
    "numpy": search.against_numpy,
    "cnn": search.against_cnn,
    "common": design.common,
    "users": base_station.users,
    "fairness": base_station.fairness,
    "ceilings": base_station.ceilings,
    "wiring": base_station.wiring,
    "large-search": large.search,
    "large-users": large.users,
    "large-constraints": large.constraints,
    "delays": large.delays,
    "large-speed": large.speed,
    "large-memory": large.memory,
    "hard": hard.hard,
    "amplifiers": power.amplifiers,
    "ablation": ablation.ablation,
    "estimates": estimates.gains,
    "accuracy": sensing.accuracy,
    "every-subcarrier": sensing.every_subcarrier,
    "pymanopt": solver.against_pymanopt,
    "threads": search.threads,
    "scaling": search.scaling,
    "training": training.training,
    "startup": startup.startup,
    "screening": solver.screening,
    "alarms": alarms.alarms,
}
#: These run only when they are named.
SLOW = {
    "settings": ablation.settings,
    "sizing": power.sizing,
    "ghosts": ghosts.ghosts,
    "cores": long_runs.cores,
    "100000": long_runs.hundred_thousand,
    "make": partial(workflow.build, "quick"),
    "paper": partial(workflow.build, "paper"),
}
ALL = BENCHMARKS | SLOW

if unknown := set(sys.argv[1:]) - ALL.keys():
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(ALL)}.")
print(f"Hardware: {describe_hardware()}\n\n| Work | Beside | Result |\n|---|---|---|")
with threadpool_limits(1, "blas"):
    for name in sys.argv[1:] or BENCHMARKS:
        for row in ALL[name]():
            print(f"| {' | '.join(row)} |", flush=True)
