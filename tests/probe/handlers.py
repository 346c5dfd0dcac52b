import os
import time
from functools import partial
from pathlib import Path

from annotations.volumes.models import Volume
from mitoweb.jobs import sharing
from mitoweb.jobs.payloads import Payload
from mitoweb.jobs.running import handler
from segmentation.errors import InputError


class Probe(Payload, frozen=True):
    KIND = "probe"
    until: str = ""
    raises: str = ""


class SharedProbe(Payload, frozen=True):
    KIND = "shared-probe"
    gates: str


class StagedProbe(Payload, frozen=True):
    KIND = "staged-probe"
    fault: str = ""


@handler(StagedProbe)
def staged_probe(run, asked):
    """Make three volumes, each in a turn of its own. At the last one, `fail`, or `die` on the first attempt."""

    def make(number, binned):
        Volume.objects.create(project=run.job.project, name=str(number), depth=1, height=1, width=1, binned=binned)
        time.sleep(0.1)
        if number == 2 and asked.fault == "fail":
            raise InputError("The last one is faulty.")
        if number == 2 and asked.fault == "die" and run.job.attempt == 1:
            os._exit(1)

    with run.finishing([partial(make, number) for number in range(3)]):
        pass


@handler(Probe)
def probe(run, asked):
    """Note the attempt, wait for the file `until`, then publish one file or raise."""
    with (run.checkpoints / "attempts").open("a") as log:
        log.write(f"{run.job.attempt} ")
    run.progress(0.25, "Waiting", step=1, loss=0.5, broken=float("nan"))
    while asked.until and not Path(asked.until).exists():
        run.progress(0.5)
        time.sleep(0.02)
    (run.folder / "out").write_text("made")
    with run.finishing() as result:
        result["file"] = run.keep(run.folder / "out", f"probes/{run.job.pk}")
        result["attempts"] = (run.checkpoints / "attempts").read_text().split()
        result["made_by"] = run.once("maker", lambda: str(run.job.pk))
        if asked.raises:
            raise {"input": InputError, "bug": KeyError}[asked.raises]("stack.tif: the file is cut off.")


@sharing.planner(SharedProbe)
def plan(asked):
    """Each piece leaves a file `NUMBER by PID` in the folder `gates`, and waits there for `open` or `open PID`."""
    gates = Path(asked.gates)

    def compute(number, progress):
        (gates / f"{number} by {os.getpid()}").touch()
        while not any((gates / name).exists() for name in ("open", f"open {os.getpid()}")):
            if (gates / f"fail {os.getpid()}").exists():
                raise MemoryError
            progress(0.5)
            time.sleep(0.02)
        return b"%d" % number**2

    return sharing.Work(5, compute)


@handler(SharedProbe)
def shared_probe(run, asked):
    squares = [int(piece) for piece in sharing.share(run, asked, plan(asked), run.progress, "Squaring")]
    with run.finishing() as result:
        result["squares"] = squares
