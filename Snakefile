# snakemake [--config scale=smoke|quick|paper study=FILE results=FOLDER]
from squintless._pipeline.rules import start

TARGETS, STEPS = start(config, main_process=workflow.is_main_process)


rule all:
    input:
        TARGETS,


include: "workflow/rules/steps.smk"
