"""`mitoweb.client` against a real site and its workers, partly through a proxy that misbehaves."""

import os
import subprocess
import sys
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler

import numpy as np
import pytest

from mitoweb.client import JobError, Site, SiteError, _connection, _uploading
from tests.support.files import noise, saved, tiff
from tests.support.local_servers import served
from tests.support.processes import ROOT, Api
from tests.support.seeding import add_prediction, add_volume, seeded
from tests.support.workbench import Labels

SHAPE = (3, 520, 600)  # Four tiles a slice.
GUESS = np.s_[1, 10:20, 10:30]


def _make(project):
    from annotations.labels.services import create_layer
    from annotations.rounds.placing import prefill
    from segmentation.grid import Box

    user, ids = project.members.get().user, np.zeros(SHAPE, np.uint32)
    ids[GUESS] = 1
    volume = add_volume(project, "Stack", noise(*SHAPE), (50, 5, 5))
    layer = create_layer(volume, user, name="Guessed")
    prefill(layer, user, add_prediction(volume, ids, ids * 255), Box((1, 0, 0), (2, 64, 64)))
    return volume.pk, add_volume(project, "Flat", noise(1, 20, 30)).pk, layer.pk


@pytest.fixture(scope="module")
def token(server):
    return server.owner.post("account/tokens/", {"name": "Client"})["secret"]


@pytest.fixture(scope="module")
def site(server, token):
    return Site(f"{server.url}/projects/pasted-with-a-page", token)


@pytest.fixture(scope="module")
def project(site):
    return site.post("projects/", name="Notebook")["id"]


@pytest.fixture(scope="module")
def made(server, project):
    return dict(zip(("stack", "flat", "guessed"), seeded(server, project, _make), strict=True))


@contextmanager
def proxy(server, meddle=lambda request: None):
    """Gives its address and the requests. `meddle` may return a status with headers, or "drop" to lose the answer."""
    seen, upstream = [], Api(server.url).session

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append(self)
            fault, content = meddle(self), b""
            if fault in (None, "drop"):
                options = {"data": self.body, "headers": dict(self.headers), "allow_redirects": False}
                answer = upstream.request(self.command, server.url + self.path, **options)
                if fault:
                    return
                kept = {name: answer.headers[name] for name in ("Content-Type", "Location") if name in answer.headers}
                fault, content = (answer.status_code, kept), answer.content
            self.send_response(fault[0])
            for name, value in (fault[1] | {"Content-Length": len(content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = relay

    with served(Proxy) as url:
        yield url, seen


def pixels_of(site, volume, shape):
    tiles = [site.get(f"volumes/{volume}/tiles/xy/0/{z}/0/0/") for z in range(shape[0])]
    return np.frombuffer(b"".join(tiles), np.uint8).reshape(shape)


def test_it_imports_without_the_site_or_numpy():
    program = "import sys, mitoweb.client; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "urllib3" in loaded and not {"django", "celery", "numpy", "torch"} & set(loaded)


def test_ids_come_back_as_they_were_written_whole_or_in_a_box(site, made):
    ids = np.zeros(SHAPE, np.int64)
    ids[0], ids[0, 500:, 505:520], ids[0, 500:, 520:], ids[2, :2] = 255, 2**32 - 1, 7, 7  # A file's 255 is doubted.
    layer = site.write_labels(made["stack"], ids, "From a notebook", kind="prediction")
    assert [site.get(f"layers/{layer}/")[key] for key in ("name", "kind")] == ["From a notebook", "prediction"]
    for box in ((), np.s_[:1, 499:515, 510:], np.s_[-1:], np.s_[:, 513:, 2:3], np.s_[:, 5:5]):
        np.testing.assert_array_equal(site.read_labels(layer, box), ids[box].astype(np.uint32), strict=True)
    with pytest.raises(ValueError, match="slices with no steps"):
        site.read_labels(layer, np.s_[::2])


def test_a_boolean_image_gets_an_id_for_each_piece_and_the_sites_warnings_are_passed_on(site, made):
    mask = np.ones((20, 30), bool)
    mask[:, 10] = False
    ids = site.read_labels(site.write_labels(made["flat"], mask, "Mask"))[0]
    assert ((ids > 0) == mask).all() and sorted(np.unique(ids)) == [0, 1, 2]
    with pytest.warns(UserWarning, match="empty"):
        site.write_labels(made["flat"], np.zeros_like(mask), "Nothing")


@pytest.mark.parametrize(
    ("labels", "fields", "error", "words"),
    [
        (np.ones((30, 20), int), {}, ValueError, r"\(1, 30, 20\), and “Flat” \(1, 20, 30\)"),
        (np.ones((20, 30)), {}, ValueError, "float64"),
        (-np.ones((20, 30), int), {}, ValueError, "from -1"),
        (np.ones((20, 30), int), {"colour": "red"}, SiteError, "colour"),
    ],
)
def test_labels_that_cannot_be_used_make_no_layer(server, site, made, labels, fields, error, words):
    def state():
        return site.get(f"volumes/{made['flat']}/layers/"), set(server.data_dir.glob("uploads/*"))

    layers, uploads = state()
    with pytest.raises(error, match=words):
        site.write_labels(made["flat"], labels, "Bad", **fields)
    assert state()[0] == layers and state()[1] <= uploads


def test_reading_leaves_out_guesses_and_what_is_painted_meanwhile(server, site, made):
    labels = Labels(server.owner, site.get(f"volumes/{made['stack']}/"), made["guessed"])
    drawn = labels.blank()
    drawn[0, 3, 3:9], drawn[2, 515, 590:], drawn[2, 4, 4] = 50, 51, -1
    labels.write(drawn)
    assert labels.stored()[GUESS].all()

    def paint(fraction, message):
        if not fraction:
            labels.write(np.full((1, 9, 30), 52), (2, 510, 570))

    np.testing.assert_array_equal(site.read_labels(labels.id, progress=paint), np.maximum(drawn, 0))
    assert (site.read_labels(labels.id) == 52).sum() == 9 * 30


def test_an_upload_outlasts_a_poor_line_and_resumes_after_an_interruption(
    server, token, project, tmp_path, monkeypatch
):
    monkeypatch.setattr(_uploading, "LARGEST_CHUNK", 2**19)
    monkeypatch.setattr(_connection, "_FIRST_PAUSE", 0.01)
    image = noise(2, 512, 512)
    folder = saved(tmp_path / "slices", {"0.tif": tiff(image[0]), "1.tif": tiff(image[1]), "Thumbs.db": b"x"})
    faults = iter([(413, {}), None, "drop", (503, {})])

    def stop(fraction, message):
        if fraction > 0.6:
            raise KeyboardInterrupt

    with proxy(server, lambda request: next(faults, None) if request.command == "PUT" else None) as (url, seen):
        with pytest.raises(KeyboardInterrupt):
            Site(url, token).upload(project, folder, progress=stop)
        assert next(faults, "all met") == "all met"
        seen.clear()
        site = Site(url, token)
        upload = site.upload(project, folder)
        assert 0 < sum(len(request.body) for request in seen if request.command == "PUT") < 0.4 * image.size
        volume = site.wait(site.post(f"uploads/{upload}/import/", voxel_size_nm=np.float32([50, 5, 5])))["volume"]
        np.testing.assert_array_equal(pixels_of(site, volume, image.shape), image)


def test_a_file_that_changes_or_is_missing_is_not_uploaded(site, project, tmp_path):
    file = saved(tmp_path / "growing.tif", tiff(noise(9, 9)))
    with pytest.raises(OSError, match="changed during its upload"):
        site.upload(project, file, progress=lambda *_: os.utime(file, (1, 1)))
    with pytest.raises(FileNotFoundError):
        site.upload(project, tmp_path / "absent.tif")


def test_a_failed_job_raises_with_its_own_message(site, project, tmp_path):
    folder = saved(tmp_path / "mixed", {"good.tif": tiff(noise(20, 30)), "bad.tif": tiff(noise(20, 30))[:90]})
    job = site.post(f"uploads/{site.upload(project, folder / 'bad.tif')}/import/")
    with pytest.raises(JobError, match=r"bad\.tif") as failed:
        site.wait(job)
    assert (str(failed.value), failed.value.job["status"]) == (site.get(f"jobs/{job['id']}/")["message"], "failed")

    images = [{"file": name} for name in ("good.tif", "bad.tif")]
    batch = site.post(f"uploads/{site.upload(project, folder)}/import/", separate=True, images=images, batch=True)
    with pytest.raises(JobError, match=r"1 of 2 done, 1 failed\n.*bad\.tif"):
        site.wait(batch)


def test_waiting_can_time_out_and_a_cancel_ends_it(site, project, made):
    labels = np.zeros(SHAPE, bool)
    labels[:, 100:140, 100:140] = True
    layer = site.write_labels(made["stack"], labels, "To learn from", complete="train")
    job = site.post(f"projects/{project}/trainings/", method="unet", minutes=5, layers=[layer])
    with pytest.raises(TimeoutError, match="goes on"):
        site.wait(job, seconds=0)
    site.post(f"jobs/{job['id']}/cancel/")
    with pytest.raises(JobError) as ended:
        site.wait(job)
    assert ended.value.job["status"] == "cancelled"


def test_refusals_have_the_sites_words_and_a_post_is_never_repeated(server, site, token, project):
    with pytest.raises(SiteError) as refused:
        Site(server.url, "wrong").get("projects/")
    assert (refused.value.status, "token" in str(refused.value)) == (401, True)
    assert site.send("PATCH", f"/projects/{project}", description="Slashes")["description"] == "Slashes"

    with proxy(server, lambda request: "drop" if request.command == "POST" else None) as (url, seen):
        behind = Site(url, token)
        behind.get("session/")
        with pytest.raises(SiteError, match="cannot be reached"):
            behind.post("projects/", name="Once")
    assert [request.command for request in seen] == ["GET", "POST"]


def test_the_token_goes_to_no_other_host(server, token, monkeypatch):
    with proxy(server) as (other, leaked):
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, other)
        with proxy(server, lambda request: (307, {"Location": f"{other}/api/v1/session/"})) as (url, seen):
            site = Site(url, token)
            with pytest.raises(SiteError, match="redirects to"):
                site.get("session/")
            for path in (f"{other}/api/v1/session/", other.removeprefix("http:"), f"{url}@{other[7:]}/"):
                with pytest.raises(ValueError, match="sent nowhere else"):
                    site.get(path)
    assert [request.headers["Authorization"] for request in seen] == [f"Token {token}"]
    assert not leaked and token not in repr(site)
    with pytest.raises(ValueError, match="address"):
        Site("mito.lab.example", token)
