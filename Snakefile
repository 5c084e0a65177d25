# snakemake [TARGET] [--config scale=smoke|quick|paper study=FILE results=FOLDER]
import sys
from pathlib import Path

# The code beside this file, even where another copy is installed, as under `dvc exp run --temp`.
sys.path.insert(0, str(Path(workflow.basedir, "src")))


# File times decide nothing. Each job's record does: see docs/architecture.md.
inputflags:
    ancient,


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/channels.smk"
include: "workflow/rules/labels.smk"
include: "workflow/rules/training.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/own_schemes.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/targets.smk"


# A rule's command is part of its jobs' records.
export_commands(each.shellcmd for each in workflow.rules)


rule all:
    default_target: True
    input:
        everything,


onstart:
    lock_results(workflow)
