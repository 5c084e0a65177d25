"""A Snakemake that lacks what the workflow uses gets a message, not a traceback."""

import ast
import re
import subprocess
import sys

import pytest
from checkout import PROJECT

from squintless._pipeline.compatibility import INTERNALS, TESTED_VERSION

DRY_RUN = "from snakemake.cli import main; {}; main(['--dry-run', '--config', 'scale=smoke'])"
VERIFY = "import snakemake.api; from squintless._cli.main import main; {}; main(['verify'])"
DROP_CACHE = "import snakemake.io; del snakemake.io.IOCache"
#: Snakemake itself keeps working, as it would after renaming the property.
RENAME_RESOURCES = (
    "from snakemake.settings.types import ResourceSettings as settings; "
    "value = settings.__dict__['_parsed_default_resources']; "
    "del settings._parsed_default_resources; "
    "settings.__getattr__ = lambda self, name: "
    "value.__get__(self) if name == '_parsed_default_resources' "
    "else object.__getattribute__(self, name)"
)


@pytest.mark.parametrize(
    ("program", "named"),
    [
        (DRY_RUN.format(DROP_CACHE), "IOCache"),
        (DRY_RUN.format(RENAME_RESOURCES), "_parsed_default_resources"),
        (VERIFY.format(DROP_CACHE), "IOCache"),
    ],
    ids=["dry run without IOCache", "dry run without resources", "verify"],
)
def test_a_dropped_internal_is_named_with_the_version_to_install(program, named):
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=PROJECT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 2, done.stderr
    assert named in done.stderr
    assert f'pip install "snakemake=={TESTED_VERSION}"' in done.stderr
    assert "Traceback" not in done.stderr


def test_the_version_that_it_names_is_the_pinned_and_documented_one():
    assert f"\nsnakemake=={TESTED_VERSION}\n" in (PROJECT / "constraints.txt").read_text()
    manual = (PROJECT / "docs" / "installing.md").read_text()
    assert set(re.findall(r"[Ss]nakemake(?: |==)(\d[\d.]*\d)", manual)) == {TESTED_VERSION}


def test_all_that_the_graph_imports_from_snakemake_is_checked():
    tree = ast.parse((PROJECT / "src/squintless/_pipeline/dag.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = {f"{n.module}:{a.name}" for n in imports for a in n.names if "snakemake" in n.module}
    assert len(names) > 5
    assert names <= {re.sub(r"(:\w+).*", r"\1", name) for name in INTERNALS}
