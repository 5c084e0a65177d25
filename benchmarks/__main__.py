"""``python -m benchmarks [NAME ...]`` prints a Markdown table."""

import sys

from threadpoolctl import threadpool_limits

from benchmarks import search, solver, startup, training
from squintless._hardware import describe_hardware

BENCHMARKS = {
    "numpy": search.against_numpy,
    "cnn": search.against_cnn,
    "pymanopt": solver.against_pymanopt,
    "threads": search.threads,
    "scaling": search.scaling,
    "training": training.training,
    "startup": startup.startup,
    "screening": solver.screening,
}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
print(f"Hardware: {describe_hardware()}\n\n| Work | Beside | Result |\n|---|---|---|")
with threadpool_limits(1, "blas"):
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
