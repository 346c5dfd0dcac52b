"""A round's last job: choose regions, hand them out prefilled, and decide on the model. Only workers import this."""

import itertools

from django.utils import timezone

from annotations.labels.models import Layer
from annotations.regions.copies import tested_on_copies
from annotations.regions.models import Purpose
from annotations.regions.services import hand_out
from annotations.rounds import placing, plans
from annotations.rounds.models import Round
from annotations.rounds.old_maps import drop_old_maps
from annotations.rounds.promotion import cautions_about, deserves_promotion
from annotations.rounds.services import Suggest
from annotations.training.models import TrainedModel
from annotations.volumes.models import Volume
from annotations.volumes.services import image_of, open_store
from mitoweb.jobs.models import Status
from mitoweb.jobs.running import Run, handler
from segmentation.errors import InputError
from segmentation.selection import Pool, suggest


@handler(Suggest)
def suggest_regions(run: Run, asked: Suggest) -> None:
    round_ = _running(run, asked)
    volumes = [Volume.objects.get(pk=pk) for pk in asked.volumes]
    predictions = {layer.volume_id: layer for layer in Layer.objects.filter(pk__in=asked.predictions)}
    cautions = cautions_about(round_, list(predictions.values()))
    if predictions:  # A volume that was imported meanwhile waits for the next round.
        volumes = [volume for volume in volumes if volume.pk in predictions]
    barred = tested_on_copies([volume.pk for volume in volumes])
    pools = [
        Pool(
            image_of(volume),
            volume.voxel_size,
            open_store(predictions[volume.pk].probability).levels[0] if predictions else None,
            placing.taken_boxes(volume, barred[volume.pk]),
        )
        for volume in volumes
    ]
    suggestions = suggest(
        pools,
        **{name: round_.settings[name] for name in ("count", "side_nm", "strategy")},
        model=TrainedModel.objects.get(pk=asked.model).load() if asked.model else None,
        seed=round_.number,
        progress=run.progress,
    )
    with run.finishing() as result:
        barred = tested_on_copies([volumes[suggestion.pool].pk for suggestion in suggestions])
        plans.lock(round_.project_id)
        round_ = _running(run, asked)
        round_.cautions = cautions
        labellers = plans.labellers(round_.project)
        people = [[pk] for pk in round_.settings["assignees"] if pk in labellers]
        for suggestion, assignees in zip(suggestions, itertools.cycle(people or [[]])):
            volume, box = volumes[suggestion.pool], suggestion.box
            taken = placing.taken_boxes(volume, barred[volume.pk])
            if any(map(box.intersection, taken)):  # Someone marked a region there meanwhile.
                continue
            layer = placing.work_layer(volume, round_.created_by, name="Labels from rounds")
            guess = None if cautions else predictions.get(volume.pk)
            prefill = placing.prefill(layer, round_.created_by, guess, box) if guess and not guess.cautions else None
            (region,) = hand_out(
                layer,
                round_.created_by,
                box=box,
                purpose=Purpose.TRAIN,
                assignees=assignees,
                instructions=suggestion.reason,
            )
            region.prefill = prefill
            region.save(update_fields=["prefill"])
            round_.regions.add(region)
        round_.promoted = deserves_promotion(round_)
        if round_.promoted:
            plans.change_plan(round_.project, current_model_id=round_.model_id)
        round_.status, round_.finished_at, round_.exhausted = Status.SUCCEEDED, timezone.now(), not suggestions
        round_.save()
        result["round"] = str(round_.pk)
    drop_old_maps(round_)


def _running(run: Run, asked: Suggest) -> Round:
    round_ = Round.objects.get(pk=asked.round)
    if round_.status != Status.RUNNING or not round_.jobs.filter(pk=run.job.pk).exists():
        raise InputError(f"{round_} has ended. Start a new round.")
    return round_
