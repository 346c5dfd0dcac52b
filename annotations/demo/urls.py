from django.urls import path

from annotations.demo import api

urlpatterns = [
    path("demo/", api.DemoView.as_view()),
    path("projects/<uuid:pk>/first-steps/", api.FirstStepsView.as_view()),
]
