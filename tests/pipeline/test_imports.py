"""A recipe hashes what `import` statements reach. No job may get at other code of the package."""

import ast

import pytest
from checkout import PROJECT

from squintless._pipeline.dag import load_jobs
from squintless._pipeline.records import recipe
from squintless._resources import PACKAGE

LOADERS = {"import_module", "__import__", "resolve_name", "exec", "eval", "run_path", "run_module"}
LOADERS |= {"spec_from_file_location", "exec_module"}
#: A rule names these modules, and its recipe hashes them.
NAMED_BY_THE_RULE = "import_module(job.modules[0])"
KNOWN = {
    # Hashed by `recipe` itself.
    ("_steps/job.py", "import_module(f'squintless._steps.{self.step}')"),
    # Among the report's modules, as a test below shows.
    ("_report/page.py", "import_module(f'squintless._report.figures.{name}')"),
    # The user's code, which is an input.
    ("_tool/own.py", "import_module(source)"),
    (
        "_tool/own.py",
        "exec(compile(path.read_bytes(), str(path), 'exec', dont_inherit=True), vars(module))",
    ),
}


def unhashed_loads(source):
    """Each expression that may load a module which no import statement names."""
    nodes = list(ast.walk(ast.parse(source)))
    calls = {node.func: node for node in nodes if isinstance(node, ast.Call)}
    for node in nodes:
        if isinstance(node, ast.alias):
            # The package's own attributes load on first use.
            if node.name == "squintless" or (node.name in LOADERS and node.asname):
                yield ast.unparse(node)
        elif isinstance(node, ast.Import):
            yield from (
                a.name for a in node.names if a.name.startswith("squintless.") and not a.asname
            )
        elif isinstance(node, ast.ImportFrom) and node.module == "squintless":
            yield from (a.name for a in node.names if not list(PACKAGE.glob(f"{a.name}*")))
        elif isinstance(node, ast.Name) and node.id in LOADERS:
            if (text := ast.unparse(calls.get(node, node))) != NAMED_BY_THE_RULE:
                yield text
        elif isinstance(node, ast.Attribute) and node.attr in LOADERS - {"eval"}:
            yield ast.unparse(calls.get(node, node))


@pytest.fixture(scope="module")
def jobs():
    own = {"own_schemes": {"mine": f"{PROJECT}/examples/my_selector.py:pick+compensated"}}
    return [*load_jobs({"scale": "smoke"}), *load_jobs({"scale": "smoke", **own})]


@pytest.fixture(scope="module")
def hashed(jobs):
    return {name for job in jobs for name in recipe(job, {})["code"] if name.endswith(".py")}


def test_no_hashed_module_loads_another_unseen(hashed):
    assert {"_steps/evaluate_own.py", "_experiments/links.py", "_report/page.py"} <= hashed
    loads = {(name, t) for name in hashed for t in unhashed_loads((PACKAGE / name).read_text())}
    assert loads == KNOWN


@pytest.mark.parametrize(
    "source",
    [
        "scale = import_module('squintless._hidden').SCALE",
        "importlib.import_module(name)",
        "from importlib import import_module as load",
        "load = import_module",
        "__import__('squintless._hidden')",
        "import squintless",
        "import squintless._random",
        "from squintless import design",
    ],
)
def test_each_way_of_doing_so_is_seen(source):
    assert list(unhashed_loads(source))


def test_the_modules_that_a_rule_names_are_hashed(jobs):
    for job in jobs:
        code = recipe(job, {})["code"]
        for module in job.modules:
            path = module.removeprefix("squintless.").replace(".", "/")
            assert {f"{path}.py", f"{path}/__init__.py"} & code.keys(), (job.name, module)


def test_the_report_hashes_every_figure_that_it_captions(jobs):
    report = next(job for job in jobs if job.step == "report")
    shown = {f"_report/figures/{path.stem}.py" for path in report.inputs if path.suffix == ".png"}
    assert len(shown) >= 18
    assert shown <= recipe(report, {})["code"].keys()


def test_a_packages_init_which_runs_unhashed_holds_no_code(hashed):
    inits = PACKAGE.glob("*/**/__init__.py")
    unhashed = [path for path in inits if path.relative_to(PACKAGE).as_posix() not in hashed]
    assert PACKAGE / "_io" / "__init__.py" in unhashed
    assert [path for path in unhashed if len(ast.parse(path.read_text()).body) > 1] == []
