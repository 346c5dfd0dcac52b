import os
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mitoweb.client import _uploading
from mitoweb.client._connection import Connection, SiteError
from segmentation.progress import Progress, part, silent

if TYPE_CHECKING:
    import numpy as np

_FIRST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.05, 2.0


class JobError(SiteError):
    """A job failed or was cancelled. The message is the job's own, and ``job`` is the job as the site gave it."""

    def __init__(self, message: str, job: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.job = job


class Site:
    """A running Mitoweb, reached at its address with an API token, which is sent to that address only.

    Paths are those of the API, after ``/api/v1/``. A refusal raises `SiteError`. Each ``progress`` is a function
    ``(fraction, message)``, which may raise to stop.
    """

    def __init__(self, url: str, token: str) -> None:
        self._connection = Connection(url, token)

    def __repr__(self) -> str:
        return f"<Site {self._connection.origin}>"

    def get(self, path: str) -> Any:
        """The parsed JSON at a path, which may have a query, or the bytes of a file."""
        return self._connection.call("GET", path)

    def post(self, path: str, /, **fields: Any) -> Any:
        """Send the fields as JSON, and return the answer. Long work answers with a job, for `wait`."""
        return self.send("POST", path, **fields)

    def send(self, method: str, path: str, /, **fields: Any) -> Any:
        """As `post`, with another method: PUT, PATCH or DELETE."""
        method = method.upper()
        return self._connection.call(method, path, fields if fields or method not in ("GET", "DELETE") else None)

    def wait(
        self, job: Mapping[str, Any], *, seconds: float | None = None, progress: Progress = silent
    ) -> dict[str, Any]:
        """The result of a job or a batch, once it has succeeded. Otherwise raises `JobError`.

        After ``seconds`` it raises `TimeoutError`. Neither that nor an interruption cancels the job.
        """
        if not isinstance(job, Mapping) or not {"id", "kind"} <= job.keys():
            raise TypeError("Give one job, as the site returned it.")
        path = f"{'batches' if job['kind'] == 'batch' else 'jobs'}/{job['id']}/"
        began, pause = time.monotonic(), _FIRST_POLL_SECONDS
        while (now := self.get(path))["status"] in ("queued", "running"):
            progress(now["progress"] or 0.0, now["message"])
            left = _SLOWEST_POLL_SECONDS if seconds is None else began + seconds - time.monotonic()
            if left <= 0:
                raise TimeoutError(f"“{now['title']}” is still {now['status']}, and goes on.")
            time.sleep(min(pause, left))
            pause = min(1.2 * pause, _SLOWEST_POLL_SECONDS)
        if now["status"] != "succeeded":
            failures = now["result"]["failures"] if now["kind"] == "batch" else []
            said = now["message"] or f"“{now['title']}” ended as {now['status']}."
            raise JobError("\n".join([said, *(f"{each['title']}: {each['message']}" for each in failures)]), now)
        progress(1.0, now["message"])
        return dict(now["result"])

    def upload(self, project: str, path: str | os.PathLike[str], *, progress: Progress = silent) -> str:
        """Send a file or a folder to a project, and return the upload's id, from which to import it.

        It waits through a broken connection. Called again for unchanged files, it sends only what the site lacks.
        """
        return _uploading.upload(self._connection, project, Path(path), progress)

    def read_labels(
        self, layer: str, box: slice | tuple[slice, ...] = (), *, progress: Progress = silent
    ) -> "np.ndarray":
        """The (Z, Y, X) uint32 ids of a layer or a prediction, or of a ``box`` such as ``np.s_[10:20, :, :512]``.

        They are those of one moment, whatever is painted meanwhile. As in an export, a round's unchecked guesses and
        “not mitochondrion” are 0.
        """
        from mitoweb.client import _labels

        return _labels.read(self._connection, layer, box if isinstance(box, tuple) else (box,), progress)

    def write_labels(
        self, volume: str, labels: "np.ndarray", /, name: str, *, progress: Progress = silent, **fields: Any
    ) -> str:
        """Make a new layer from an array of the volume's shape, and return its id. No other layer changes.

        Integers are kept as ids, with 0 for background. In a boolean mask each connected piece gets an id. ``fields``
        go to the route ``import-mask``, such as ``kind="prediction"``. The site's warnings are given as Python's.
        """
        from mitoweb.client import _labels

        facts = self.get(f"volumes/{volume}/")
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "labels.ome.tif")
            options = _labels.write(file, labels, facts) | fields.pop("options", {})
            upload = self.upload(facts["project"], file, progress=part(progress, 0, 0.5))
        try:
            job = self.post(f"uploads/{upload}/import-mask/", volume=volume, name=name, options=options, **fields)
        except SiteError as error:
            if error.status == 400:
                self.send("DELETE", f"uploads/{upload}/")
            raise
        layer = str(self.wait(job, progress=part(progress, 0.5, 1))["layer"])
        for warning in self.get(f"layers/{layer}/")["warnings"]:
            warnings.warn(warning, stacklevel=2)
        return layer
