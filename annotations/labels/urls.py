from typing import Any

from django.urls import include, path

from annotations.labels import blank_slices, edit_views, joined, object_views, objects, operations, tile_views, views
from annotations.labels import edit_requests as bodies
from annotations.volumes.urls import TILE_PLACE

_OPERATIONS: dict[str, tuple[Any, Any, str]] = {
    "merge": (operations.merge, bodies.MergeSerializer, "Give several instances one id."),
    "delete": (operations.delete, bodies.DeleteSerializer, "Erase whole instances."),
    "clear-prefill": (operations.clear_prefill, bodies.ClearPrefillSerializer, "Erase a prefill's unchecked guesses."),
    "split-parts": (operations.split_parts, bodies.OneInstanceSerializer, "Give each connected part its own id."),
    "split-seeds": (operations.split_seeds, bodies.SplitSeedsSerializer, "Divide an instance by seeds or a line."),
    "interpolate": (operations.interpolate, bodies.OneInstanceSerializer, "Fill the slices between drawn ones."),
    "fill-holes": (operations.fill_holes, bodies.FillHolesSerializer, "Fill what an instance's outlines enclose."),
    "smooth": (operations.smooth, bodies.MorphSerializer, "Round off an instance's bumps and dents."),
    "grow": (operations.grow, bodies.MorphSerializer, "Grow an instance into unpainted voxels."),
    "shrink": (operations.shrink, bodies.MorphSerializer, "Take a rim off an instance."),
    "copy-slice": (operations.copy_slice, bodies.CopySliceSerializer, "Copy profiles to another slice."),
    "flood-fill": (operations.flood_fill, bodies.FloodFillSerializer, "Fill a connected area of one plane."),
    "remove-object": (objects.remove_object, bodies.RemoveObjectSerializer, "Erase one connected cross-section."),
}
_ADDING: dict[str, tuple[Any, Any, str]] = {
    "take-object": (objects.take_object, bodies.TakeObjectSerializer, "Add an instance of another layer."),
    "add-object": (objects.add_object, bodies.AddObjectSerializer, "Add an outline, or an object of the live preview."),
    "follow-outline": (objects.follow_outline, bodies.FollowOutlineSerializer, "Add an outline, followed in 3D."),
}

_of_a_layer = [
    path("", views.LayerView.as_view()),
    path(f"tiles/{TILE_PLACE}", tile_views.LabelTileView.as_view()),
    path("maps/", tile_views.MapsView.as_view()),
    path(f"maps/<str:name>/{TILE_PLACE}", tile_views.MapTileView.as_view()),
    path("edits/", edit_views.EditsView.as_view()),
    path("undo/", edit_views.UndoView.as_view()),
    path("restore/", edit_views.RestoreView.as_view()),
    *(path(f"operations/{name}/", edit_views.operation_view(*parts)) for name, parts in _OPERATIONS.items()),
    *(path(f"operations/{name}/", object_views.adding_view(*parts)) for name, parts in _ADDING.items()),
    path("ids/", views.IdsView.as_view()),
    path("slices/", views.SlicesView.as_view()),
    path("guesses/", views.GuessesView.as_view()),
    path("blank-slices/", blank_slices.BlankSlicesView.as_view()),
    path("instances/", views.InstancesView.as_view()),
    path("instances/joined/", joined.JoinedInstancesView.as_view()),
    path("instances/<int:label>/", views.InstanceView.as_view()),
    path("instances/<int:label>/mesh/", views.MeshView.as_view()),
    path("instances/<int:label>/centreline/", views.CentrelineView.as_view()),
]

urlpatterns = [
    path("projects/<uuid:pk>/layers/", views.ProjectLayersView.as_view()),
    path("volumes/<uuid:pk>/layers/", views.LayersView.as_view()),
    path("volumes/<uuid:pk>/outline/", object_views.OutlineView.as_view()),
    path("layers/<uuid:pk>/", include(_of_a_layer)),
]
