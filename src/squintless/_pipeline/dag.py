"""Snakemake's graph of jobs, with staleness judged by content.

File times are arbitrary after a clone or a pull, and say nothing about imported code. So the
Snakefile marks every input ancient. This graph forces each stale job, and takes that mark off
the files that a running job makes, so that their readers follow.
"""

# mypy: disable-error-code="import-untyped"
import atexit
import shlex
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import snakemake.api
import snakemake.utils
import snakemake.workflow
from snakemake.dag import DAG
from snakemake.io import IOCache
from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings
from snakemake.shell import shell

from squintless._pipeline.command import parse_job, step_words
from squintless._pipeline.compatibility import unsupported
from squintless._pipeline.environment import shell_prefix
from squintless._pipeline.exits import mistakes_exit
from squintless._pipeline.lock import lock
from squintless._pipeline.records import MERGES
from squintless._pipeline.staleness import MERGED, survey
from squintless._pipeline.study import Studies
from squintless._resources import workflow_root
from squintless._steps.job import Job

_LISTED_JOBS = 10
_PLACEHOLDERS = ("input", "output", "params", "wildcards", "threads", "resources", "log", "rule")
_NOT_FORCED = "it cannot be told which jobs are stale"


def start(workflow: Any) -> Studies:
    """Make ``workflow`` use this graph, and its jobs this copy of the package."""
    with mistakes_exit():
        if not issubclass(snakemake.workflow.DAG, DAG):
            raise unsupported(_NOT_FORCED)
        snakemake.workflow.DAG = ContentDag
        prefix = shell_prefix(deployed=bool(workflow.deployment_settings.deployment_method))
        shell.prefix(prefix.replace("{", "{{").replace("}", "}}"))
        given = workflow.config_settings
        workflow.studies = studies = Studies(given.config, given.configfiles)
    return studies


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
                if words := step_words(node.rule.shellcmd):
                    job = parse_job(_filled_in(words, node))
                    for part in self.job_dependencies(node) if job.step in MERGES else ():
                        whole = {"outputs": job.outputs, "record": job.record, "trials": job.trials}
                        job = replace(jobs[part], **whole)  # type: ignore[arg-type]
                    jobs[node] = job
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
        with mistakes_exit():
            if not forced <= running:
                raise unsupported(_NOT_FORCED)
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
        if any(change.text == MERGED for found in reasons.values() for change in found):
            logger.warning("After a merge, run `squintless accept` and `git add` the results.")
        elif any(all(change.kind == "code" for change in found) for found in reasons.values()):
            logger.warning("Where only code changed, `squintless accept` can save the rebuild.")
        atexit.register(self._conclude)

    def _conclude(self) -> None:
        built = not self.workflow.dryrun and not list(self.needrun_jobs())
        for job in sorted(self.jobs, key=lambda job: job.output[:1]):
            if job.rule.name == "plot_own" and built:
                print(f"Your curves are in {job.output.png}", file=sys.stderr)
            if job.rule.name == "report_comparison" and built:
                print(f"Your comparison is in {job.output.text} and .png", file=sys.stderr)
            if job.rule.name == "article" and built:
                print(f"The article is {job.output.pdf}", file=sys.stderr)
            if job.rule.name == "report":
                for name, reason in self.workflow.studies[job.wildcards.results].left_out.items():
                    print(f"Left out {name}: {reason}.", file=sys.stderr)
                if built:
                    print(f"The report is {job.output.page}", file=sys.stderr)


def _filled_in(words: str, node: Any) -> list[str]:
    """The arguments that the job's step will get from the shell."""
    used = (name for name in _PLACEHOLDERS if f"{{{name}" in words)
    values = node.rule.workflow.globals | {name: getattr(node, name) for name in used}
    return shlex.split(snakemake.utils.format(words, **values))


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
