"""The quick start on VNC, in Chromium on a real server: from dropping the folder to the result on the whole stack.

A simulated user corrects the squares from the truth, with nothing but what the page offers.

python -m benchmarks.short_way
"""

import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np
from playwright.sync_api import Page, expect, sync_playwright
from scipy import ndimage

from benchmarks.datasets import DATA
from segmentation.grid import Box
from segmentation.io import open_labels
from tests.support import chromium
from tests.support.processes import Server, wait_for
from tests.support.workbench import Labels, Viewer, drop

_PATIENCE_MS = 900_000
_GOOD_ENOUGH = 0.7
"""The IoU from which a person leaves an outline alone."""
_NOTICED_PIXELS = 150
"""Less of an object than this in the square is a sliver that nobody sees: about 55 nm across."""
_HOVER_MS = 400


class User:
    """Counts each click, key and typed field as an action, and the time in which the page is not ready as waiting."""

    def __init__(self, page: Page, pictures: Path | None) -> None:
        self.page, self._pictures = page, pictures
        self.panel = page.get_by_role("complementary", name="Quick start")
        self.actions: Counter[str] = Counter()
        self.waits: defaultdict[str, float] = defaultdict(float)

    def press(self, name: str) -> None:
        self.actions["buttons"] += 1
        self.page.get_by_role("button", name=name, exact=True).click()

    def type(self, label: str, text: str) -> None:
        self.actions["clicks into fields, and keys"] += 1 + len(text)
        self.page.get_by_label(label).fill(text)

    @contextmanager
    def waiting(self, what: str) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.waits[what] += time.monotonic() - began

    def wait_for(self, heading: str, what: str) -> None:
        with self.waiting(what):
            expect(self.panel.get_by_role("heading")).to_contain_text(heading)
            expect(self.page.locator(".wb-area canvas")).to_have_attribute("aria-busy", "false")
        self.look(what)

    def look(self, name: str) -> None:
        if self._pictures:
            self.page.wait_for_timeout(1000)
            self.page.screenshot(path=self._pictures / f"{name}.png")


class SquareCorrector:
    """Clicks away what is wrong, clicks what is missed, and gives a poor outline one click of correction."""

    def __init__(self, user: User, labels: Labels, box: Box, truth: np.ndarray) -> None:
        self._user, self._labels, self._box = user, labels, box
        self._truth, _ = ndimage.label(truth[box.slices][0], np.ones((3, 3)))
        self._viewer = Viewer(user.page, labels.volume, already_open=True)
        self._viewer.follow_address()

    def correct(self) -> float:
        """Gives the square's Jaccard afterwards."""
        shown = self._shown()
        for label in np.unique(shown[shown > 0]):
            outline = shown == label
            if outline.sum() >= _NOTICED_PIXELS and np.mean(self._truth[outline] > 0) < 0.5:
                self._click(outline & (self._truth == 0))
        for label in range(1, self._truth.max() + 1):
            if (true := self._truth == label).sum() >= _NOTICED_PIXELS:
                self._mend(true)
        return _iou(self._shown() > 0, self._truth > 0)

    def _mend(self, true: np.ndarray) -> None:
        drawn = self._drawn(true)
        if _iou(drawn, true) >= _GOOD_ENOUGH:
            return
        if drawn[_middle(true)]:
            self._click(true)
        self._click(true)
        drawn = self._drawn(true)
        if drawn.any() and _iou(drawn, true) < _GOOD_ENOUGH:
            lacking, surplus = true & ~drawn, drawn & ~true
            if lacking.sum() > surplus.sum():
                self._click(lacking, holding="Shift")
            else:
                self._click(surplus, button="right")

    def _drawn(self, true: np.ndarray) -> np.ndarray:
        """The outlines that belong to an object, less where they rightly cover its neighbours."""
        shown = self._shown()
        labels = [k for k in np.unique(shown[true]) if k > 0 and (shown[true] == k).sum() >= 0.1 * true.sum()]
        return np.asarray(np.isin(shown, labels) & (true | (self._truth == 0)))

    def _shown(self) -> np.ndarray:
        return np.asarray(self._labels.stored()[self._box.slices][0])

    def _click(self, mask: np.ndarray, **how: Any) -> None:
        row, column = np.add(_middle(mask), self._box.start[1:]).tolist()
        self._user.actions["clicks in squares"] += 1
        self._viewer.mouse.move(*self._viewer.pixels([(column, row)])[0])
        self._user.page.wait_for_timeout(_HOVER_MS)
        with self._user.waiting("clicks"):
            self._viewer.click((column, row), **how)
            self._user.page.evaluate("new Promise(requestAnimationFrame)")
            self._viewer.saved()


def _middle(mask: np.ndarray) -> tuple[int, ...]:
    depth = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
    return tuple(map(int, np.unravel_index(depth.argmax(), mask.shape)))


def _iou(first: np.ndarray, second: np.ndarray) -> float:
    return float((first & second).sum() / union) if (union := (first | second).sum()) else 1.0


@click.command(help=__doc__)
@click.option("--pictures", type=click.Path(exists=True, file_okay=False, path_type=Path), help="For screenshots.")
def main(pictures: Path | None) -> None:
    with open_labels(DATA / "vnc" / "mitochondria") as masks:
        truth = np.asarray(masks.array[Box.of_shape(masks.array.shape).slices]) > 0
    expect.set_options(timeout=_PATIENCE_MS)
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        api = server.first_account()
        wait_for(lambda: any(each["device"] for each in api.get("status/")["workers"]))  # The site has started.
        project = api.post("projects/", {"name": "VNC"})["id"]
        page = chromium.signed_in(chromium.launch(playwright), api, viewport={"width": 1366, "height": 680}).new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.goto(f"/projects/{project}")
        page.get_by_role("button", name="Choose files").wait_for()
        user = User(page, pictures)

        user.actions["drop"] += 1
        with user.waiting("upload"):
            drop(page, DATA / "vnc" / "raw")
            page.get_by_label("Pixel width, X (nm)").wait_for()
        user.type("Pixel width, X (nm)", "4.6")
        user.type("Slice thickness, Z (nm)", "50")
        user.press("Import")
        user.wait_for("A first guess", "import and first guess")
        [volume] = api.get(f"projects/{project}/volumes/")
        route = f"volumes/{volume['id']}/quick-start/"

        def jaccard() -> float:
            return _iou(Labels(api, volume, api.get(route)["prediction"]).stored() > 0, truth)

        click.echo(f"First guess: Jaccard {jaccard():.3f}")
        user.press("Correct a square")
        number = 0
        while number == 0 or api.get(route)["square"]:
            number += 1
            user.wait_for(f"Correct square {number}", f"square {number}")
            square = api.get(route)["square"]
            box = Box(tuple(square["box"]["start"]), tuple(square["box"]["stop"]))
            agreement = SquareCorrector(user, Labels(api, volume, square["layer"]), box, truth).correct()
            click.echo(f"Square {number}, {box.shape[2]} pixels wide: Jaccard {agreement:.3f} once corrected")
            user.look(f"square {number} corrected")
            user.press("This square is right")
            with user.waiting("leaving squares"):
                expect(user.panel.get_by_role("heading")).not_to_contain_text(f"Correct square {number}")
        user.wait_for("Your model's result", "training and update")
        user.press("Apply to all images")
        user.wait_for("Applied to all", "applying")
        result = jaccard()

    actions = ", ".join(f"{count} {name}" for name, count in user.actions.items())
    waits = ", ".join(f"{name} {seconds:.1f}" for name, seconds in user.waits.items())
    click.echo(f"Actions: {user.actions.total()} (target: at most 35): {actions}")
    click.echo(f"Waiting: {sum(user.waits.values()):.0f} s (target: at most 120): {waits}")
    click.echo(f"Jaccard on the whole stack: {result:.3f} (target: at least 0.70)")


if __name__ == "__main__":
    main()
