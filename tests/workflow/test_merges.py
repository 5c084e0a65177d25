"""Two branches that each ran accept."""

import pytest
from checkout import IDENTITY, outcomes

pytestmark = pytest.mark.slow

ACCEPT = ("squintless", "accept", "--scale", "smoke")


def accept_on_branches(checkout, *modules):
    """A branch for each module, with a harmless edit to it. The last is checked out."""
    start = checkout.git("rev-parse", "HEAD").strip()
    for number, module in enumerate(modules):
        checkout.git("switch", "--quiet", "--create", f"branch{number}", start)
        with (checkout.root / "src/squintless" / module).open("a") as file:
            file.write("UNUSED = 0\n")
        checkout.run(*ACCEPT)
        checkout.commit()


def test_branches_that_reach_different_jobs_merge_and_are_current(pulled):
    accept_on_branches(pulled, "_experiments/array_gain.py", "_experiments/music_error.py")
    pulled.git("merge", "--quiet", "--no-edit", "branch0")
    assert pulled.pending() == set()


def test_accept_resolves_the_conflict_of_branches_that_reach_the_same_job(pulled):
    accept_on_branches(pulled, "_experiments/se_vs_group_size.py", "_experiments/rate_figure.py")
    pulled.run("git", *IDENTITY, "merge", "--no-edit", "branch0", status=1)
    conflicts = pulled.git("diff", "--name-only", "--diff-filter=U")
    reached = ["se_vs_group_size", "sensitivity"]
    assert conflicts.split() == [f"results/smoke/recipes/{name}.json" for name in reached]
    assert "After a merge, run `squintless accept` and `git add`" in pulled.dry_run()

    assert sorted(outcomes(pulled.run(*ACCEPT), "ACCEPTED")) == reached
    pulled.commit()
    assert pulled.pending() == set()
    assert "<<<<<<<" not in (pulled.results / "recipes" / "se_vs_group_size.json").read_text()
