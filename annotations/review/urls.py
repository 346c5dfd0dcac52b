from django.urls import path

from annotations.review import views

urlpatterns = [
    path("layers/<uuid:pk>/regions/", views.RegionsView.as_view()),
    path("regions/<uuid:pk>/", views.RegionView.as_view()),
]
