"""Reviewing whole images: correcting by gesture, likely errors, accepting the rest, and the project's queue."""

import uuid

import numpy as np
import pytest
from django.conf import settings

from annotations.labels.models import Kind, Layer
from annotations.predictions.models import Prediction
from annotations.proofreading.models import Candidate
from annotations.regions.services import create_region
from annotations.training.models import TrainedModel
from segmentation.editing.runs import row_runs
from segmentation.grid import Box
from segmentation.io import write_pyramid
from tests.support import lab
from tests.support.lab import get, post, table
from tests.support.layers import assert_tables_match, make_layer, paint, send, stored

SHAPE = (1, 128, 192)
_, Y, X = np.indices(SHAPE)


def disc(y, x, radius=12):
    return np.hypot(Y - y, X - x) <= radius


LEFT, RIGHT = disc(24, 30, 16) & (X < 29), disc(24, 30, 16) & (X > 31)
PAIR, LONE, FAINT = disc(90, 30) | disc(90, 53), disc(30, 120), disc(90, 140)
IDS = (LEFT + 2 * RIGHT + 3 * PAIR + 4 * LONE).astype(np.uint32)
MAPS = {
    "probability": np.maximum.reduce([240 * (IDS > 0), 120 * disc(24, 30, 16), 200 * FAINT]).astype(np.uint8),
    "boundary": (100 * (PAIR & (abs(X - 41.5) < 2))).astype(np.uint8),
}
IN_LEFT, IN_RIGHT, IN_PAIR, IN_LONE = [0, 24, 22], [0, 24, 38], [0, 90, 30], [0, 30, 120]
ACROSS_PAIR = [[0, 75, 41], [0, 105, 41]]


@pytest.fixture
def model(project, owner):
    described = {"method": "unet", "preset": "fast", "seed": 0, "voxel_size": [10] * 3, "options": {}, "provenance": {}}
    described |= {"summary": {}, "prediction_options": {}, "instance_options": {}}
    return TrainedModel.objects.create(project=project, created_by=owner, name="Planted", description=described)


@pytest.fixture
def predict(project, owner, model):
    def make(ids=IDS, maps=MAPS, name="Image"):
        stores = {kind: f"{kind}-{uuid.uuid4()}.zarr" for kind in maps}
        for kind, store in stores.items():
            write_pyramid(settings.DATA_DIR / store, maps[kind], labels=False)
        volume = lab.make_volume(project, np.broadcast_to(np.uint8(200 - 120 * ((IDS > 0) | FAINT)), ids.shape), name)
        layer = make_layer(project, owner, base=ids, volume=volume, kind=Kind.PREDICTION, maps=stores)
        Prediction.objects.create(pk=layer.pk, layer=layer, model=model, options={}, instance_options={})
        return layer

    return make


class Review:
    def __init__(self, api, about):
        self.api, self.id, self.path = api, about["id"], f"reviews/{about['id']}"
        self.labels = Layer.objects.get(pk=about["labels"]["id"])

    def correct(self, status=200, client=None, **body):
        return send(client or self.api, self.labels, "corrections", status, review=self.id, **body)

    def undo(self, edit):
        return send(self.api, self.labels, "undo", undoes=edit["key"])

    def put(self, route, status=200, **body):
        response = self.api.put(f"/api/v1/{self.path}/{route}/", body)
        assert response.status_code == status, response.content
        self.labels.refresh_from_db()
        return response.json()

    def accept_rest(self, z=0, **body):
        return self.put("remaining", **{"key": uuid.uuid4(), "z": z} | body)

    def judge(self, label, verdict, **body):
        return self.put(f"candidates/{self.candidate(label).number}", verdict=verdict, **body)

    def candidate(self, label):
        return Candidate.objects.get(review=self.id, prediction_id=label)

    def verdicts(self):
        return "".join(self.candidate(label).verdict[0] for label in range(1, 5))

    def errors(self):
        return {error["kind"]: error for error in get(self.api, f"{self.path}/remaining")["likely_errors"]}

    def ids_in(self, mask):
        return set(stored(self.labels)[mask].tolist())


@pytest.fixture
def review(api, made, predict):
    return Review(api, made("review", f"layers/{predict().pk}/reviews"))


def test_a_click_rejects_another_brings_back_and_undo_follows_both(review):
    rejection = review.correct(toggle=IN_LONE)
    assert np.array_equal(stored(review.labels), -1 * LONE) and review.verdicts() == "uuur"
    assert review.correct(toggle=IN_LONE, key=rejection["key"]) == rejection
    back = review.correct(toggle=IN_LONE)
    assert not stored(review.labels).any() and review.verdicts() == "uuuu"
    review.undo(back)
    assert np.array_equal(stored(review.labels), -1 * LONE) and review.verdicts() == "uuur"

    review.accept_rest()
    accepted = stored(review.labels)
    assert review.verdicts() == "aaar" and len(np.unique(accepted)) == 5
    review.correct(toggle=IN_PAIR)
    assert review.ids_in(PAIR) == {-1} and review.verdicts() == "aarr"
    review.correct(toggle=IN_PAIR)
    assert np.array_equal(stored(review.labels), accepted) and review.verdicts() == "aaar"
    review.correct(toggle=IN_PAIR)
    review.judge(3, "undecided")
    assert review.ids_in(PAIR) == {0} and review.verdicts() == "aaur"


def test_likely_errors_are_mended_with_one_answer_and_reopen_on_undo(review):
    errors = review.errors()
    assert errors.keys() == {"split", "merge", "miss"}
    edits = {kind: review.correct(confirm=error["number"]) for kind, error in errors.items()}
    assert len(review.ids_in(LEFT | RIGHT)) == 1 and review.verdicts() == "aaau"
    assert [len(review.ids_in(mask)) for mask in (PAIR, disc(90, 30, 9), disc(90, 53, 9))] == [2, 1, 1]
    added = stored(review.labels) == edits["miss"]["new_ids"][0]
    assert (added & FAINT).sum() > 0.7 * (added | FAINT).sum()
    assert not review.errors()

    for edit in edits.values():
        review.undo(edit)
    assert review.errors() == errors
    review.put(f"likely-errors/{errors['miss']['number']}", dismissed=True)
    review.correct(toggle=IN_PAIR)
    assert review.errors().keys() == {"split"}
    key = uuid.uuid4()
    review.accept_rest(key=key)
    assert not review.errors()
    review.put("remaining", key=uuid.uuid4(), undo=key)
    assert review.errors().keys() == {"split"} and review.verdicts() == "aaru"


def test_a_fragment_is_joined_to_its_neighbour_and_leaves_again_with_its_verdict(review):
    assert [review.candidate(label).neighbour is not None for label in (1, 2, 4)] == [True, True, False]
    review.judge(1, "accepted", join=True)
    assert len(review.ids_in(LEFT | RIGHT)) == 1 and review.verdicts() == "aauu"
    review.judge(1, "rejected")
    assert review.ids_in(LEFT) == {-1} and min(review.ids_in(RIGHT)) > 0
    before = stored(review.labels)
    assert "has been rejected" in review.judge(2, "accepted", join=True, status=400)["detail"]
    assert "no neighbour" in review.judge(4, "accepted", join=True, status=400)["detail"]
    assert np.array_equal(stored(review.labels), before) and review.verdicts() == "rauu"


def test_one_part_of_a_cut_can_be_rejected(review):
    review.correct(cut=ACROSS_PAIR)
    review.correct(toggle=IN_PAIR)
    assert review.ids_in(PAIR & (X < 40)) == {-1} and min(review.ids_in(PAIR & (X > 42))) > 0
    assert review.verdicts() == "uuau"
    review.correct(toggle=[0, 90, 53])
    assert review.ids_in(PAIR) == {-1} and review.verdicts() == "uuru"


def test_a_line_between_two_profiles_of_one_instance_parts_them(review):
    review.correct(join=[IN_LEFT, IN_RIGHT])
    review.correct(cut=[[0, 5, 30], [0, 45, 30]])
    assert [len(review.ids_in(mask)) for mask in (LEFT, RIGHT, LEFT | RIGHT)] == [1, 1, 2]


def test_a_second_loop_leaves_nothing_of_the_first(review):
    for loop in (FAINT | disc(90, 165), FAINT):
        review.correct(draw=row_runs(loop)[:, :4].ravel().tolist())
    assert np.array_equal(stored(review.labels) > 0, FAINT)


def test_a_loop_replaces_fragments_and_a_wide_outline_but_no_drawn_label(api, review):
    paint(api, review.labels, 77, np.s_[0, 24, 30])
    whole, tight = disc(24, 30, 16), disc(30, 120, 9)
    for loop in (whole, tight):
        review.correct(draw=row_runs(loop)[:, :4].ravel().tolist())
    values = stored(review.labels)
    assert values[0, 24, 30] == 77 and len(review.ids_in(whole) - {77}) == 1
    assert np.array_equal(values > 0, whole | tight) and review.verdicts() == "aaua"
    review.accept_rest()
    assert np.array_equal(stored(review.labels) > 0, whole | tight | PAIR)


def test_a_correction_that_is_refused_accepts_nothing(owner, review, client_as):
    create_region(review.labels, owner, box=Box((0, 0, 100), (1, 60, 150)), purpose="test")
    for body, cause in [
        ({"cut": [[0, 78, 20], [0, 78, 40]]}, "does not divide"),
        ({"cut": [[0, 60, 0], [0, 60, 100]]}, "crosses no instance"),
        ({"cut": [[0, 60, 0], [0, 60, 2**30]]}, "not inside"),
        ({"join": [IN_LEFT, [0, 0, 0]]}, "no instance"),
        ({"join": [IN_LEFT, IN_LEFT]}, "one instance already"),
        ({"join": [IN_LONE, IN_LEFT]}, "test region"),
        ({"toggle": IN_LONE}, "test region"),
        ({"toggle": [1, 0, 0]}, "not inside"),
        ({"toggle": IN_LEFT, "cut": ACROSS_PAIR}, "Give one of"),
    ]:
        assert cause in str(review.correct(400, **body)), body
    assert review.verdicts() == "uuuu" and review.labels.revision == 0
    review.correct(toggle=IN_LEFT)
    review.judge(2, "accepted")
    for point in (IN_LEFT, IN_RIGHT):
        review.correct(403, client_as("annotator"), toggle=point)
    assert review.verdicts() == "rauu" and review.labels.revision == 2


def test_the_rest_is_that_of_one_slice_and_is_accepted_once(api, made, predict):
    ids = np.concatenate([IDS * np.isin(IDS, [1, 2, 4]), IDS * (IDS > 1), IDS * (IDS == 3)])
    review = Review(api, made("review", f"layers/{predict(ids, {}).pk}/reviews"))
    review.judge(1, "needs_fixing")
    paint(api, review.labels, -1, np.s_[:, :, 100:])
    key = uuid.uuid4()
    review.accept_rest(key=key, blind=True)
    assert review.verdicts() == "naur"
    assert [row["blind"] for row in table(api, f"{review.path}/candidates/csv", verdict="accepted")] == ["True"]
    review.judge(2, "undecided")
    review.accept_rest(key=key)
    assert review.verdicts() == "nuur"


@pytest.mark.parametrize("seed", range(2))
def test_whatever_is_corrected_undoing_it_all_leaves_nothing(api, review, seed):
    rng, edits = np.random.default_rng(seed), []
    points = [IN_LEFT, IN_RIGHT, IN_PAIR, IN_LONE, [0, 90, 53]]
    for _ in range(25):
        one, other = (points[at] for at in rng.choice(len(points), 2, replace=False))
        loop = row_runs(disc(*one[1:], rng.integers(6, 18)))[:, :4].ravel().tolist()
        body = [{"toggle": one}, {"toggle": one}, {"join": [one, other]}, {"cut": ACROSS_PAIR}, {"draw": loop}][
            rng.integers(5)
        ]
        before = stored(review.labels)
        answer = api.post(
            f"/api/v1/layers/{review.labels.pk}/corrections/", {"key": uuid.uuid4(), "review": review.id, **body}
        )
        review.labels.refresh_from_db()
        values = stored(review.labels)
        assert answer.status_code == 200 or (answer.status_code == 400 and np.array_equal(values, before))
        edits += [answer.json()] * (answer.status_code == 200)
        for label, verdict in enumerate(review.verdicts(), 1):
            assert verdict != "a" or (values[label == IDS] > 0).any()
            assert verdict != "r" or (values[label == IDS] < 0).any()
        assert not (values < 0)[IDS == 0].any()
    assert_tables_match(review.labels, values)
    assert len(edits) > 12
    for edit in list(review.labels.edits.order_by("-revision")):
        review.undo({"key": edit.key})
    assert not stored(review.labels).any() and review.verdicts() == "uuuu"


def test_a_first_guess_is_offered_only_where_no_trained_model_has_predicted(api, project, owner, model, predict):
    starter = TrainedModel.objects.create(
        project=project, created_by=owner, name="Starter", description={}, starter=True
    )
    outdated, _ = predict(), predict()
    Prediction.objects.update(model=starter)
    better = make_layer(project, owner, base=IDS, volume=outdated.volume, kind=Kind.PREDICTION)
    Prediction.objects.create(pk=better.pk, layer=better, model=model, options={}, instance_options={})
    offers = get(api, f"projects/{project.pk}/review-queue")["unreviewed"]
    assert {each["name"]: each["images"] for each in offers} == {"Starter": 1, "Planted": 1}
    post(api, f"projects/{project.pk}/reviews", model=starter.pk)
    assert project.jobs.count() == 1


def test_one_queue_holds_every_image_also_an_empty_one(api, project, model, predict, finished):
    predictions = [predict(IDS * (number != 1), {}, f"control {number}") for number in range(6)]
    route = f"projects/{project.pk}/review-queue"
    assert get(api, route) == {
        "entries": [],
        "preparing": 0,
        "unreviewed": [{"id": str(model.pk), "name": "Planted", "images": 6}],
    }
    post(api, f"projects/{project.pk}/reviews", model=model.pk)
    api.post(f"/api/v1/projects/{project.pk}/reviews/", {"model": model.pk})  # An impatient second click.
    for job in project.jobs.all():
        assert finished({"id": job.pk}).status == "succeeded"
    assert Layer.objects.filter(kind=Kind.LABELS).count() == 6
    queue = get(api, route)
    assert [entry["prediction"] for entry in queue["entries"]] == [str(layer.pk) for layer in predictions]
    assert not queue["unreviewed"] and not any(entry["finished"] for entry in queue["entries"])
    assert get(api, route, blind=True)["entries"] == sorted(queue["entries"], key=lambda entry: entry["prediction"])

    for entry in queue["entries"][:2]:
        Review(api, get(api, f"reviews/{entry['review']}")).accept_rest()
    assert [entry["finished"] for entry in get(api, route)["entries"]] == [True] * 2 + [False] * 4
    place = get(api, f"volumes/{predictions[1].volume_id}/neighbours")
    previous, following = (str(predictions[at].volume_id) for at in (0, 2))
    assert place == {"number": 2, "count": 6, "previous": previous, "next": following}
