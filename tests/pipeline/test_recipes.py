import pytest

from squintless._pipeline.recipes import code_digests, syntax_digest
from squintless._pipeline.study import open_study

SOURCE = '"""Doc."""\n\ndef gain(x):\n    """Doc."""\n    return 2 * x  # twice\n'


def digest_of(text, path):
    path.write_text(text)
    return syntax_digest(path)


def test_only_code_enters_a_digest(tmp_path):
    original = digest_of(SOURCE, tmp_path / "a.py")
    assert digest_of("def gain(x):\n    return (2*x)\n", tmp_path / "b.py") == original
    for index, edit in enumerate(["2.0 * x", "3 * x", "2 + x", "'2' * x"]):
        assert digest_of(SOURCE.replace("2 * x", edit), tmp_path / f"{index}.py") != original


def test_imports_are_followed_to_the_kernels_and_plots_import_no_simulation():
    assert "squintless._kernels.lanes" in code_digests(["squintless._experiments.se_vs_snr"])
    for job in open_study({"scale": "smoke"}).jobs:
        if job.name.startswith("plot_"):
            imported = code_digests([job.task.partition(":")[0], *job.modules])
            assert not [name for name in imported if "_kernels" in name or "_learning" in name]


@pytest.mark.parametrize("execution", [{"trials_per_job": 2}, {"block_size": 7}])
def test_how_work_is_split_enters_no_key(execution):
    plain, split = (
        open_study({"scale": "smoke"} | more) for more in ({}, {"execution": execution})
    )
    assert plain.keys == split.keys


def test_a_job_cannot_read_a_key_that_it_does_not_declare():
    config = open_study({"scale": "smoke"}).config.only(["seed"])
    with pytest.raises(AttributeError):
        _ = config.scene
