"""Snakemake's graph of jobs, with staleness judged by content.

File times are arbitrary after a clone or a pull, and say nothing about imported code. So the
Snakefile marks every input ancient. This graph forces each stale job, and takes that mark off
the files that a running job makes, so that their readers follow.
"""

# mypy: disable-error-code="import-untyped"
import atexit
import os
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import snakemake.api
import snakemake.workflow
from snakemake.dag import DAG
from snakemake.io import IOCache
from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings
from snakemake.shell import shell

from squintless._errors import SquintlessError
from squintless._pipeline.lock import lock
from squintless._pipeline.records import survey
from squintless._pipeline.study import Studies
from squintless._resources import PACKAGE, workflow_root
from squintless._steps.job import Job

_LISTED_JOBS = 10
_UNSUPPORTED = "This Snakemake cannot be told which jobs are stale. Use the one in constraints.txt."


@contextmanager
def mistakes_exit() -> Iterator[None]:
    """End with a message and status 2. Snakemake would wrap even SystemExit in a traceback."""
    try:
        yield
    except SquintlessError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


def start(workflow: Any) -> Studies:
    """Make ``workflow`` use this graph, and its jobs this Python and this copy of the package."""
    if not issubclass(snakemake.workflow.DAG, DAG) or not hasattr(DAG, "update_needrun"):
        raise RuntimeError(_UNSUPPORTED)
    snakemake.workflow.DAG = ContentDag
    if not workflow.deployment_settings.deployment_method:
        shell.prefix(f'set -euo pipefail; python() {{{{ {_python()} "$@"; }}}}; ')
    if not workflow_root().is_relative_to(PACKAGE):
        paths = (str(PACKAGE.parent), os.environ.get("PYTHONPATH"))
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    with mistakes_exit():
        given = workflow.config_settings
        workflow.studies = studies = Studies(given.config, given.configfiles)
    return studies


def _python() -> str:
    return shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")


def lock_results(workflow: Any) -> None:
    """Hold every folder that this run builds in."""
    with mistakes_exit():
        for folder in {job.wildcards.get("results") for job in workflow.dag.needrun_jobs()}:
            if folder:
                lock(Path(folder))


class ContentDag(DAG):  # type: ignore[misc]
    """Decides what to run from the jobs' records."""

    async def rule2job(self, rule: Any) -> Any:
        """A rule that is named as a target builds in the default folder."""
        if rule.wildcard_names == {"results"}:
            folder = {"results": self.workflow.studies.default}
            return await self.new_job(rule, wildcards_dict=folder)
        return await super().rule2job(rule)

    def described(self) -> dict[Any, Job]:
        """Each job that runs a step, upstream first. A merge stands for all of its parts."""
        jobs: dict[Any, Job] = {}
        for level in self.toposorted():
            for node in sorted(level, key=lambda node: node.output[:1]):
                if step := re.search(r"squintless\._steps (\w+)", node.rule.shellcmd or ""):
                    job = Job.of(step[1], node.params.recipe, node.input, node.output)
                    for part in self.job_dependencies(node) if job.step == "merge" else ():
                        whole = {"outputs": job.outputs, "record": job.record, "trials": job.trials}
                        job = replace(jobs[part], **whole)  # type: ignore[arg-type]
                    jobs[node] = replace(job, threads=node.threads)
        return jobs

    async def update_needrun(self, create_inventory: bool = False) -> None:
        """At the start, force what is stale."""
        if not (create_inventory and self.workflow.is_main_process):
            await super().update_needrun(create_inventory)
            return
        for file in (file for node in self.jobs for file in node.input):
            file.flags["ancient"] = True  # A rule made by `use rule` misses the Snakefile's mark.
        with mistakes_exit():
            jobs = self.described()
            changes, _ = survey(jobs.values())
        stale = {node for node, job in jobs.items() if changes[job]}
        parts = set(filter(_is_part, jobs))
        named = (job for job in self.jobs if job.rule.norun and job.rule in self.forcerules)
        forced = stale - parts | {node for job in named for node in self.job_dependencies(job)}
        while True:
            self.forcefiles.update(file for node in forced for file in node.output)
            await super().update_needrun(create_inventory)
            running = set(self.needrun_jobs())
            # A part is kept only for its merge, so a stale one counts once that merge runs.
            needed = {part for part in stale & parts if running.intersection(self.depending[part])}
            read = (files for job in running for files in self.depending[job].values())
            renewed = [file for files in read for file in files if file.is_ancient]
            if needed <= forced and not renewed:
                break
            forced |= needed
            for file in renewed:
                file.flags.pop("ancient", None)
        if not forced <= running:
            raise RuntimeError(_UNSUPPORTED)
        for node in self.jobs:
            self.reason(node).no_metadata = False  # The records are this workflow's provenance.
        reasons = {
            job.name: [change for change in changes[job] if change.kind != "missing"]
            for node, job in jobs.items()
            if node not in parts
        }
        self._explain({name: found for name, found in reasons.items() if found})

    def _explain(self, reasons: Mapping[str, Any]) -> None:
        for name, changes in list(reasons.items())[:_LISTED_JOBS]:
            logger.warning(f"Stale: {name}: {'; '.join(change.text for change in changes[:3])}.")
        if len(reasons) > _LISTED_JOBS:
            logger.warning(f"Stale: {len(reasons) - _LISTED_JOBS} more jobs.")
        if any(all(change.kind == "code" for change in found) for found in reasons.values()):
            logger.warning("Where only code changed, `squintless accept` can save the rebuild.")
        atexit.register(self._conclude)

    def _conclude(self) -> None:
        built = not self.workflow.dryrun and not list(self.needrun_jobs())
        for job in sorted(self.jobs, key=lambda job: job.output[:1]):
            if job.rule.name == "plot_own" and built:
                print(f"Your curves are in {job.output.png}", file=sys.stderr)
            if job.rule.name == "report":
                for name, reason in self.workflow.studies[job.wildcards.results].left_out.items():
                    print(f"Left out {name}: {reason}.", file=sys.stderr)
                if built:
                    print(f"The report is {job.output.page}", file=sys.stderr)


def _is_part(node: Any) -> bool:
    return bool(node.output[0].is_temp)


def load_jobs(options: Mapping[str, Any]) -> list[Job]:
    """The jobs of the whole workflow for Snakemake's config, upstream first. Writes nothing."""
    with snakemake.api.SnakemakeApi(OutputSettings(quiet={Quietness.ALL})) as api:
        settings = ResourceSettings(cores=2), ConfigSettings(config=dict(options))
        workflow = api.workflow(*settings, snakefile=workflow_root() / "Snakefile").dag()
        workflow = workflow.workflow_api._workflow
        workflow.iocache = IOCache(0)
        dag = workflow._dag = ContentDag(workflow, workflow.rules, targetfiles=set())
        target = workflow.async_run(dag.rule2job(workflow.get_rule("all")))
        workflow.async_run(dag.update([target]))
        return [job for node, job in dag.described().items() if not _is_part(node)]
