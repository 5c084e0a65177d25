# One rule per step of squintless._pipeline.plan: scenes, labels, training, evaluation, plots.
for step in STEPS:

    rule:
        name:
            step.name
        input:
            step.inputs,
        output:
            temp(step.outputs) if step.temporary else step.outputs,
        log:
            step.log,
        threads: workflow.cores if step.job.alone else step.job.threads
        resources:
            mem_mb=step.job.memory_mb,
            runtime=step.job.minutes,
            slurm_extra="--exclusive" if step.job.alone else "",
        params:
            command=step.command,
        shell:
            "{params.command} --threads {threads} > {log:q}"
