"""The manual as a site: `make docs`. Its pages are Markdown that also reads as plain files."""

import re
import shlex
import shutil
from contextlib import chdir
from importlib.metadata import version as installed_version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
from click.testing import CliRunner
from docutils import nodes  # type: ignore[import-untyped]
from latex2mathml.converter import convert
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

from squintless._arrays import Complex, Index, Real
from squintless._cli.main import main
from squintless._cli.subjects import BySubject

README = Path(__file__).parents[1] / "README.md"

project = "squintless"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_click"]
# The anchors that GitHub gives headings, so that one link works in both places.
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath", "html_image"]
# It would turn the two hyphens of an option into a dash.
smartquotes = False
highlight_language = "none"

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
add_module_names = False
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
# MathJax would be loaded from the network, and browsers draw MathML themselves.
html_math_renderer = "mathml"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False


def open_with_the_readme(app: Sphinx, page: str, source: list[str]) -> None:
    """The front page is the README, its links taken from this folder, and then the navigation."""
    if page == "index":
        text = README.read_text(encoding="utf-8")
        moved = re.sub(r'(\]\(|src=")(?!https?:|#)', r"\1../", text).replace("../docs/", "")
        source[0] = f"{moved}\n{source[0]}"
        app.env.note_dependency(README)


def run_the_gallery(app: Sphinx, page: str, source: list[str]) -> None:
    """Run each block of commands, and show the picture that it draws."""

    def with_picture(block: re.Match[str]) -> str:
        for command in re.findall(r"^\$ squintless (.*)", block[0], re.MULTILINE):
            ran = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
            if ran.exit_code:
                raise RuntimeError(f"squintless {command} failed:\n{ran.output}")
        (name,) = re.findall(r"--plot (\S+)", block[0])
        shutil.copy(name, pictures)
        return f'{block[0]}\n\n<p><img src="_static/{name}" width="420" alt="What it draws"></p>\n'

    if page == "gallery":
        (pictures := Path(app.outdir, "_static")).mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory() as folder, chdir(folder):
            CliRunner().invoke(main, ["examples"])
            source[0] = re.sub(r"^```console\n.*?^```", with_picture, source[0], flags=re.M | re.S)


def write_mathml(writer: Any, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(
        f'<span class="{display}-math">{convert(node.astext(), display=display)}</span>'
    )
    raise nodes.SkipNode


def list_options_by_subject(_: Sphinx, context: click.Context, lines: list[str]) -> None:
    """Put a command's options under the headings of its help."""
    if not isinstance(context.command, BySubject):
        return
    described = re.split(r"^(?=\.\. option:: )", "\n".join(lines), flags=re.MULTILINE)[1:]
    options = [each for each in context.command.params if isinstance(each, click.Option)]
    entries = dict(zip(options, described, strict=True))
    lines.clear()
    for subject, listed in context.command.subjects(context).items():
        if found := [entries[option] for option in listed if option in entries]:
            lines += "\n".join(
                [f".. rubric:: {subject.value}\n   :class: subject\n", *found]
            ).split("\n")


def end_with_the_example(_: Sphinx, context: click.Context, lines: list[str]) -> None:
    if isinstance(context.command, BySubject):
        lines += [".. rubric:: Example", "", ".. code-block:: shell", ""]
        lines += [f"   {line}" for line in context.command.example.splitlines()]


def name_the_array_types(*event: Any) -> tuple[str | None, ...]:
    """Autodoc spells NumPy's aliases out, over several lines for each argument."""
    names = {
        ArrayLike: "ArrayLike",
        Complex: "NDArray[complex]",
        Real: "NDArray[float]",
        Index: "NDArray[int]",
    }
    signature_and_result = event[-2:]
    for alias, name in names.items():
        spelled = stringify_annotation(alias, "smart")
        signature_and_result = tuple(
            text and text.replace(spelled, name) for text in signature_and_result
        )
    return signature_and_result


def setup(app: Sphinx) -> None:
    app.connect("source-read", open_with_the_readme)
    app.connect("source-read", run_the_gallery)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("sphinx-click-process-options", list_options_by_subject)
    app.connect("sphinx-click-process-epilog", end_with_the_example)
    app.connect("autodoc-process-signature", name_the_array_types)
