"""``squintless verify``."""

import click

from squintless._extras import require

PUBLISHED_SCALE = "paper"


@click.command()
@click.option("--scale", default=PUBLISHED_SCALE, show_default=True, help="The scale to check.")
@click.option("--config", "study", metavar="FILE", help="The overrides that it was built with.")
@click.option("--results", metavar="FOLDER", help="Where it is.  [default: results/SCALE]")
def verify(scale: str, study: str | None, results: str | None) -> None:
    """Recompute a sample of the stored results and compare. Exits 1 on a mismatch."""
    require("workflow", "squintless verify")
    from squintless._pipeline.study import open_study
    from squintless._pipeline.verify import mismatches, stale_jobs

    opened = open_study({"scale": scale, "study": study, "results": results})
    count = 0
    for line in mismatches(opened):
        click.echo(f"MISMATCH {line}")
        count += 1
    if stale := stale_jobs(opened):
        click.echo(f"Code or config changed since these jobs ran: {', '.join(stale)}.")
    if count:
        click.echo(f"{opened.folder} does not reproduce: {count} mismatches.")
        raise SystemExit(1)
    checked = sum(job.check is not None for job in opened.jobs)
    click.echo(f"{opened.folder} reproduces: {checked} jobs sampled, and everything redrawn.")
