"""How accept spends its time, on jobs of known cost and a clock that the test winds."""

from types import SimpleNamespace

import pytest

from squintless._pipeline import budget, checks
from squintless._pipeline.checks import Check, Findings
from squintless._pipeline.shards import Shard

TRIALS = 500
#: Seconds a trial.
COSTS = {"sensitivity": 2.0, "se_vs_selected": 2.0, "music_error": 0.01, "se_vs_snr": 0.1}


@pytest.fixture
def spend(monkeypatch, tmp_path):
    """The trials that each job gets in so many seconds on one worker, and the seconds taken."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(budget, "monotonic", lambda: clock.now)
    monkeypatch.setattr(checks, "this_machine", str)
    pool = SimpleNamespace(submit=lambda _, job, scrutiny, besides: scrutiny.trials)

    def spent(seconds, doubted=()):
        refusals = SimpleNamespace(
            trials=lambda job: [], cause_of_doubt=lambda job: job.name in doubted and "another"
        )
        job = {"step": "evaluate_trials", "trials": range(TRIALS), "record": tmp_path / "none"}
        every = [Check(SimpleNamespace(name=name, **job), range(TRIALS), None) for name in COSTS]
        while wanted := budget.next_batch(every, refusals, seconds):
            check, size = wanted
            trials = check.submit(pool, size)
            clock.now += (cost := len(trials) * COSTS[check.job.name])
            check.add(Findings(trials=trials, seconds=cost))
        return {check.job.name: len(check.checked) for check in every}, clock.now

    return spent


def test_cheap_jobs_are_whole_and_the_papers_figures_get_most_of_the_rest(spend):
    trials, seconds = spend(300)
    assert trials["se_vs_snr"] == trials["music_error"] == TRIALS
    assert trials["se_vs_selected"] > 3 * trials["sensitivity"] > 3 * 8
    assert 300 <= seconds < 305


def test_figure_5_is_finished_before_any_other_job_gets_more(spend):
    assert spend(51)[0] == dict.fromkeys(COSTS, 8) | {"se_vs_snr": TRIALS}


def test_with_no_time_every_job_gets_eight_trials(spend):
    assert spend(0)[0] == dict.fromkeys(COSTS, 8)


def test_a_doubted_job_gets_all_its_trials_if_they_fit_and_else_no_more(spend):
    trials, _ = spend(300, doubted=("music_error", "se_vs_selected"))
    assert (trials["music_error"], trials["se_vs_selected"]) == (TRIALS, 8)


@pytest.mark.parametrize("count", [1, 2, 3, 7])
@pytest.mark.parametrize("place", [0, 1, 5])
def test_shards_take_each_trial_and_each_undivided_job_once(count, place):
    shards = [Shard(number + 1, count) for number in range(count)]
    for total in (1, 6, TRIALS):
        taken = [trial for shard in shards for trial in shard.trials(total, place) or ()]
        assert sorted(taken) == list(range(total))
    assert [shard.trials(0, place) for shard in shards].count(None) == count - 1
