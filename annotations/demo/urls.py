from django.urls import path

from annotations.demo import views

urlpatterns = [
    path("demo/", views.DemoView.as_view()),
    path("projects/<uuid:pk>/first-steps/", views.FirstStepsView.as_view()),
]
