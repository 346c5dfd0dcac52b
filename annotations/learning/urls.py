from django.urls import path

from annotations.learning.api import evaluations, measurements, methods, predictions, trained_models

urlpatterns = [
    path("methods/", methods.MethodsView.as_view()),
    path("projects/<uuid:pk>/label-sets/", trained_models.LabelSetsView.as_view()),
    path("projects/<uuid:pk>/trainings/", trained_models.TrainingsView.as_view()),
    path("projects/<uuid:pk>/models/", trained_models.ModelsView.as_view()),
    path("models/<uuid:pk>/", trained_models.ModelView.as_view()),
    path("models/<uuid:pk>/file/", trained_models.ModelFileView.as_view()),
    path("models/<uuid:pk>/predictions/", predictions.PredictView.as_view()),
    path("projects/<uuid:pk>/predictions/", predictions.PredictionsView.as_view()),
    path("predictions/<uuid:pk>/", predictions.PredictionView.as_view()),
    path("predictions/<uuid:pk>/variants/", predictions.VariantsView.as_view()),
    path("layers/<uuid:pk>/evaluations/", evaluations.EvaluateView.as_view()),
    path("projects/<uuid:pk>/evaluations/", evaluations.EvaluationsView.as_view()),
    path("projects/<uuid:pk>/evaluations/csv/", evaluations.EvaluationsCsvView.as_view()),
    path("evaluations/<uuid:pk>/", evaluations.EvaluationView.as_view()),
    path("evaluations/<uuid:pk>/instances/", evaluations.EvaluatedInstancesView.as_view()),
    path("evaluations/<uuid:pk>/instances/csv/", evaluations.EvaluatedInstancesCsvView.as_view()),
    path("layers/<uuid:pk>/measurements/", measurements.MeasureView.as_view()),
    path("projects/<uuid:pk>/measurements/", measurements.MeasurementsView.as_view()),
    path("measurements/<uuid:pk>/", measurements.MeasurementView.as_view()),
    path("measurements/<uuid:pk>/instances/", measurements.MeasuredInstancesView.as_view()),
    path("measurements/<uuid:pk>/instances/csv/", measurements.MeasuredInstancesCsvView.as_view()),
    path("measurements/<uuid:pk>/columns/<str:name>/", measurements.MeasuredColumnView.as_view()),
]
