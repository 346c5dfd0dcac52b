from annotations.labels.models import Kind, Layer
from annotations.review.models import Region
from mitoweb.accounts.models import User
from segmentation.errors import InputError
from segmentation.grid import Box


def create_region(layer: Layer, user: User, *, box: Box, purpose: str, complete: bool = True) -> Region:
    region = Region(layer=layer, created_by=user)
    change_region(region, box=box, purpose=purpose, complete=complete)
    return region


def change_region(
    region: Region, *, box: Box | None = None, purpose: str | None = None, complete: bool | None = None
) -> None:
    if region.layer.kind != Kind.LABELS:
        raise InputError("Regions belong to label layers. Make a copy of the prediction to proofread it.")
    shape = region.layer.volume.shape
    if box is not None and box.intersection(Box.of_shape(shape)) != box:
        raise InputError(f"The region is not inside the volume of {' x '.join(map(str, shape))} voxels.")
    region.box = box or region.box
    region.purpose = purpose or region.purpose
    region.complete = region.complete if complete is None else complete
    region.save()
