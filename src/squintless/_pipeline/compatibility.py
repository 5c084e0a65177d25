"""The parts of Snakemake that the workflow uses and that a release of Snakemake may drop."""

from importlib.metadata import version
from pkgutil import resolve_name

from squintless._errors import SquintlessError

#: The one in constraints.txt.
TESTED_VERSION = "9.27.2"
INTERNALS = (
    "snakemake.api:SnakemakeApi",
    "snakemake.api:WorkflowApi._workflow",
    "snakemake.dag:DAG.job_dependencies",
    "snakemake.dag:DAG.needrun_jobs",
    "snakemake.dag:DAG.new_job",
    "snakemake.dag:DAG.reason",
    "snakemake.dag:DAG.rule2job",
    "snakemake.dag:DAG.toposorted",
    "snakemake.dag:DAG.update",
    "snakemake.dag:DAG.update_needrun",
    "snakemake.io:IOCache",
    "snakemake.logging:logger",
    "snakemake.settings.enums:Quietness",
    "snakemake.settings.types:ConfigSettings",
    "snakemake.settings.types:OutputSettings",
    "snakemake.settings.types:ResourceSettings._parsed_default_resources",
    "snakemake.shell:shell.prefix",
    "snakemake.workflow:DAG",
    "snakemake.workflow:Workflow.async_run",
)


def unsupported(cause: str) -> SquintlessError:
    """The error for a Snakemake that does not behave as the tested one."""
    return SquintlessError(
        f"The workflow cannot run on this Snakemake ({version('snakemake')}): {cause}. It is "
        f"tested with {TESTED_VERSION}; install that with "
        f'`pip install "snakemake=={TESTED_VERSION}"`.'
    )


def check_snakemake() -> None:
    """Raise unless it has all that we use. Call this before importing ``_pipeline.dag``."""
    for name in INTERNALS:
        try:
            resolve_name(name)
        except (ImportError, AttributeError):
            raise unsupported(f"it has no {name.replace(':', '.')}") from None
