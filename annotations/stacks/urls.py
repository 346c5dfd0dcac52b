from django.urls import path

from annotations.stacks import api

urlpatterns = [
    path("volumes/<uuid:pk>/derive/", api.DeriveView.as_view()),
    path("volumes/<uuid:pk>/exports/", api.ImageExportView.as_view()),
    path("volumes/<uuid:pk>/sections/", api.SectionsView.as_view()),
    path("volumes/<uuid:pk>/side-view/", api.SideView.as_view()),
    path("volumes/<uuid:pk>/transforms/", api.TransformsView.as_view()),
]
