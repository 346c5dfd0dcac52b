from django.urls import path

from annotations.learning.live_preview import views

urlpatterns = [
    path("layers/<uuid:pk>/live-previews/", views.LivePreviewsView.as_view()),
    path("layers/<uuid:pk>/live-previews/object/", views.LiveObjectView.as_view()),
    path("layers/<uuid:pk>/live-previews/<uuid:errand>/", views.LivePreviewView.as_view()),
]
