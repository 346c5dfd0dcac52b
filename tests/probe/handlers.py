import time
from pathlib import Path

from mitoweb.jobs.running import handler
from segmentation.errors import InputError


@handler("probe")
def probe(run):
    """Note the attempt, wait for the file `until`, then publish one file or raise."""
    with (run.checkpoints / "attempts").open("a") as log:
        log.write(f"{run.job.attempt} ")
    run.progress(0.25, "Waiting", step=1, loss=0.5, broken=float("nan"))
    while "until" in run.arguments and not Path(run.arguments["until"]).exists():
        run.progress(0.5)
        time.sleep(0.02)
    (run.folder / "out").write_text("made")
    with run.finishing() as result:
        result["file"] = run.keep(run.folder / "out", f"probes/{run.job.pk}")
        result["attempts"] = (run.checkpoints / "attempts").read_text().split()
        if "raise" in run.arguments:
            raise {"input": InputError, "bug": KeyError}[run.arguments["raise"]]("stack.tif: the file is cut off.")
