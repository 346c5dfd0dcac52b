import time
from pathlib import Path

from mitoweb.jobs.errands import runner
from segmentation.errors import InputError


@runner("probe")
def square(arguments, progress):
    """Leave the file `mark`, wait for the file `until`, and square `number`."""
    if "mark" in arguments:
        Path(arguments["mark"]).touch()
    while "until" in arguments and not Path(arguments["until"]).exists():
        progress(0.5)
        time.sleep(0.02)
    if arguments["number"] < 0:
        raise InputError("Give a number from 0.")
    return arguments["number"] ** 2
