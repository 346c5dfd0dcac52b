"""Finding a burnt-in scale bar, and telling it from one with another label."""

import io
import itertools

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from segmentation.io import open_image
from segmentation.tissue import Tissue
from segmentation.tissue.scale_bars import ScaleBar, find_scale_bar
from tests.support.data import real
from tests.support.files import png
from tests.support.micrographs import micrograph
from tests.support.studies import tissue, with_data_bar


def on_tissue(seed, label, size, ink=0):
    picture = Image.fromarray(tissue(300, 500, seed))
    draw = ImageDraw.Draw(picture)
    draw.rectangle((30, 270, 30 + 149, 275), fill=ink)
    draw.text((40, 262 - size), label, fill=ink, font=ImageFont.load_default(size))
    return np.asarray(picture)


def in_data_bar(seed, label, size):
    return with_data_bar(tissue(300, 500, seed), label, 150, size, note=f"{seed}{seed}.tif")


def as_jpeg(greys):
    return np.asarray(Image.open(io.BytesIO(png(greys, "JPEG", quality=85))))


@pytest.mark.parametrize(
    "saving", [np.asarray, as_jpeg, np.invert, lambda greys: greys.astype(np.uint16) * 16, lambda greys: greys / 255]
)
@pytest.mark.parametrize("camera", [on_tissue, in_data_bar])
def test_its_length_is_found_however_it_was_saved(camera, saving):
    assert find_scale_bar(saving(camera(0, "1 um", 24))[None]).bar.width == 150


@pytest.mark.parametrize(
    ("camera", "size"), [(on_tissue, 24), (on_tissue, 40), *((in_data_bar, n) for n in (12, 20, 40))]
)
def test_bars_of_one_length_are_the_same_only_with_the_same_label(camera, size):
    labels = ["500 nm", "500 nm", "200 nm", "300 nm", "50 nm", "1 um", "1 um", "2 um", "5 um", "5 nm"]
    bars = [find_scale_bar(camera(seed, label, size)[None]) for seed, label in enumerate(labels)]
    stored = [ScaleBar.from_json(bar.as_json()) for bar in bars]
    same = [(a, b) for a, b in itertools.combinations(range(len(bars)), 2) if stored[a].is_same_as(stored[b])]
    assert same == [(0, 1), (5, 6)]


def test_tissue_that_is_nearly_black_neither_lengthens_a_bar_nor_changes_its_label():
    plain = on_tissue(0, "500 nm", 40)
    blotted = plain.copy()
    for blot in (blotted[265:280, 175:190], blotted[235:255, 60:90]):
        np.minimum(blot, 20, out=blot)
    first, second = (find_scale_bar(greys[None]) for greys in (plain, blotted))
    assert second.bar.width == 150 and second.is_same_as(first)


def test_tissue_padding_and_a_caption_have_none():
    plain = [tissue(), np.pad(tissue(), 30), np.pad(tissue(), ((0, 40), (0, 0))), np.zeros((90, 90), np.uint8)]
    for greys in [*plain, micrograph((1, 192, 192))[0][0], with_data_bar(tissue(), length=1)]:
        assert find_scale_bar(greys[None]) is None


def test_a_level_membrane_is_no_bar_but_a_crisp_line_of_its_size_is():
    greys = np.maximum(tissue(), 90)
    greys[100:102, 50:74] = 0
    assert find_scale_bar(greys[None]).bar.width == 24
    greys[[99, 102], 50:74] = 45
    assert find_scale_bar(greys[None]) is None


def test_the_membranes_of_real_sections_are_no_bars():
    with open_image(real("vnc/raw")) as image:
        assert not any(find_scale_bar(np.array(image.array[z : z + 1, :, :])) for z in (10, 11, 12, 14, 16))


@pytest.mark.parametrize(
    ("name", "length", "box"),
    [("neutrophil.jpg", 538, (0, 0, 4096, 4096)), ("bar_inside.tiff", 188, (0, 0, 668, 1002))],
)
def test_real_micrographs(name, length, box):
    with open_image(real(f"micrographs/{name}")) as image:
        assert (find_scale_bar(image.array).bar.width, Tissue(image.array).bounds()) == (length, box)
