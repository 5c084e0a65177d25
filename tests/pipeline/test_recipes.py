import pytest

from squintless._pipeline.dag import load_jobs
from squintless._pipeline.digests import _Module
from squintless._pipeline.records import recipe

SOURCE = '"""Doc."""\n\ndef gain(x):\n    """Doc."""\n    return 2 * x  # twice\n'


def digest_of(text, path):
    path.write_text(text)
    return _Module(path).digest


def test_only_code_enters_a_digest(tmp_path):
    original = digest_of(SOURCE, tmp_path / "a.py")
    assert digest_of("def gain(x):\n    return (2*x)\n", tmp_path / "b.py") == original
    for index, edit in enumerate(["2.0 * x", "3 * x", "2 + x", "'2' * x"]):
        assert digest_of(SOURCE.replace("2 * x", edit), tmp_path / f"{index}.py") != original


@pytest.fixture(scope="module")
def jobs():
    return {job.name: job for job in load_jobs({"scale": "smoke"})}


def test_imports_are_followed_to_the_kernels_and_plots_import_no_simulation(jobs):
    assert "_kernels/lanes.py" in recipe(jobs["se_vs_snr"], {})["code"]
    plots = [recipe(job, {})["code"] for job in jobs.values() if job.step == "plot"]
    assert len(plots) >= 18
    assert not [name for code in plots for name in code if name.startswith(("_kernels", "_learn"))]


def test_how_work_is_split_enters_no_recipe(jobs):
    split = load_jobs({"scale": "smoke", "execution": {"trials_per_job": 2, "block_size": 7}})
    assert {j.name: recipe(j, {}) for j in split} == {n: recipe(j, {}) for n, j in jobs.items()}


def test_a_job_cannot_read_a_key_that_its_rule_does_not_name(jobs):
    with pytest.raises(AttributeError):
        _ = jobs["subarray_counts"].config.scene


def test_the_report_reads_the_record_of_every_computation(jobs):
    drawings = ("plot", "tabulate", "claims", "report", "article")
    computed = {job.record for job in jobs.values() if job.step not in drawings}
    assert {path for path in jobs["report"].inputs if path.parent.name == "recipes"} == computed
