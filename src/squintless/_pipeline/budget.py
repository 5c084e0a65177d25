"""Which trials ``accept`` spends its time on."""

from collections.abc import Sequence
from time import monotonic

from squintless._pipeline.checks import Check
from squintless._pipeline.refusals import Refusals

#: Of every job, however late it is, besides those that have disagreed before.
LEAST_TRIALS = 8
_FIGURE_5 = "se_vs_snr"
#: The paper's other figures get this many times the time of any other job.
_PAPERS_SHARE = 4
_PAPERS_FIGURES = (
    "se_vs_selected",
    "se_vs_rf_chains",
    "se_vs_group_size",
    "se_vs_tradeoff",
    "se_vs_test_snr",
    "se_vs_test_snr_few_scenes",
)


def needs_every_trial(check: Check, refusals: Refusals) -> str | None:
    """Why a sample cannot vouch for this job, if it cannot."""
    if "withdrawn" in check.record:
        return "a sample has missed a change in it before"
    cause = refusals.cause_of_doubt(check.job)
    return cause and f"the same edit changed {cause}"


def next_batch(
    checks: Sequence[Check], refusals: Refusals, deadline: float
) -> tuple[Check, int] | None:
    """Figure 5 whole, a first batch of every job, and then equal time for each, until the deadline.

    So cheap jobs finish, and leave their time to the others. A job that needs every trial gets
    more only if it can finish, the quickest first.
    """
    seconds = deadline - monotonic()
    agreeing = [c for c in checks if seconds > 0 and c.returned and c.waiting and not c.differences]
    for check in agreeing:
        if check.job.name == _FIGURE_5:
            return check, check.batch_size
    for check in sorted(checks, key=lambda check: check.job.name != _FIGURE_5):
        if not check.started:
            return check, len(refusals.trials(check.job)) + LEAST_TRIALS
    doubted = [check for check in agreeing if needs_every_trial(check, refusals)]
    if feasible := [check for check in doubted if check.seconds_left < seconds]:
        check = min(feasible, key=lambda check: check.seconds_left)
    elif sampled := [check for check in agreeing if check not in doubted]:
        check = min(sampled, key=_time_had)
    else:
        return None
    return check, check.batch_size


def _time_had(check: Check) -> float:
    return check.found.seconds / (_PAPERS_SHARE if check.job.name in _PAPERS_FIGURES else 1)
