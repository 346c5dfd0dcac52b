"""The instances that a bad section parts, as the 3D view asks for them."""

from annotations.labels import joined
from annotations.volumes.models import Volume
from segmentation.components import label_array
from tests.support.lab import get, make_volume
from tests.support.layers import make_layer
from tests.support.sections import blanked, rods


def test_each_part_without_a_row_names_the_row_of_its_whole(api, project, owner, made, monkeypatch):
    image, whole = rods()
    parts = label_array(blanked(whole, [5]) > 0)[0]
    layer = make_layer(project, owner, base=parts, volume=make_volume(project, blanked(image, [5])))
    route = f"layers/{layer.pk}/instances/joined"
    assert get(api, route) == []

    Volume.objects.update(stack_check={"blank": [5]})
    measurement = made("measurement", f"layers/{layer.pk}/measurements")
    rows, pairs = get(api, f"measurements/{measurement['id']}/columns/id"), get(api, route)
    assert sorted([*rows, *(pair["id"] for pair in pairs)]) == [1, 2, 3, 4, 5, 6]
    assert sorted(pair["measured_as"] for pair in pairs) == rows
    assert all(whole[parts == pair["id"]][0] == whole[parts == pair["measured_as"]][0] for pair in pairs)

    monkeypatch.setattr(joined, "_MOST_VOXELS", 100)
    assert api.get(f"/api/v1/{route}/").status_code == 400
