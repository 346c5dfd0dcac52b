from django.urls import path

from annotations.predictions import api

urlpatterns = [
    path("models/<uuid:pk>/predictions/", api.PredictView.as_view()),
    path("projects/<uuid:pk>/predictions/", api.PredictionsView.as_view()),
    path("predictions/<uuid:pk>/", api.PredictionView.as_view()),
    path("predictions/<uuid:pk>/variants/", api.VariantsView.as_view()),
    path("predictions/<uuid:pk>/uncertain-places/", api.UncertainPlacesView.as_view()),
    path("jobs/<uuid:pk>/early-looks/", api.EarlyLooksView.as_view()),
    path("jobs/<uuid:pk>/early-looks/<uuid:errand>/", api.EarlyLookView.as_view()),
]
