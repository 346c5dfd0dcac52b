from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotations.demo import services
from mitoweb.accounts.authentication import user_of
from mitoweb.jobs.serializers import JobSerializer
from mitoweb.projects.access import Action, ScopedView
from mitoweb.projects.models import Project


class DemoView(APIView):
    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Make a project, and start the job that fills it with a synthetic volume, its labels and two regions."""
        return Response(JobSerializer(services.start_demo(user_of(request))).data, status=202)


class FirstStepsSerializer(serializers.Serializer[services.FirstSteps]):
    volume = serializers.UUIDField(allow_null=True, help_text="The volume on which the work is furthest along.")
    labelled = serializers.BooleanField()
    has_training_region = serializers.BooleanField()
    has_test_region = serializers.BooleanField()
    trained = serializers.BooleanField()
    predicted = serializers.BooleanField()
    evaluated = serializers.BooleanField()
    measured = serializers.BooleanField()
    exported = serializers.BooleanField()


class FirstStepsView(ScopedView[Project]):
    scope = Project
    needs = {"GET": Action.VIEW}

    @extend_schema(responses=FirstStepsSerializer)
    def get(self, request: Request, **url: object) -> Response:
        """Which of the steps to a first result have been taken."""
        return Response(FirstStepsSerializer(services.first_steps(self.target)).data)
