from uuid import UUID

from django.contrib.auth import login, logout, update_session_auth_hash
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from mitoweb.accounts import serializers, services
from mitoweb.accounts.authentication import user_of
from mitoweb.accounts.models import User
from mitoweb.api import parsed


class SessionView(APIView):
    permission_classes = [AllowAny]

    @extend_schema(responses=serializers.SessionSerializer)
    def get(self, request: Request) -> Response:
        """Who is signed in. Also sets the cookie `mitoweb_csrf`, which pages send back as `X-CSRFToken`."""
        get_token(request)
        return _session(request.user if isinstance(request.user, User) else None)

    @extend_schema(request=serializers.CredentialsSerializer, responses=serializers.SessionSerializer)
    def post(self, request: Request) -> Response:
        """Sign in. Only JSON is accepted, which another site's form cannot send."""
        credentials = parsed(serializers.CredentialsSerializer, request.data)
        user = services.check_credentials(**credentials, address=request.META.get("REMOTE_ADDR", ""))
        login(request._request, user)
        return _session(user)

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        """Sign out."""
        logout(request._request)
        return Response(status=204)


def _session(user: User | None) -> Response:
    first = user is None and not User.objects.exists()
    return Response({"user": user and serializers.UserSerializer(user).data, "needs_first_account": first})


class PasswordView(APIView):
    @extend_schema(request=serializers.PasswordChangeSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        """Change one's password, which ends one's other sessions."""
        services.change_password(user_of(request), **parsed(serializers.PasswordChangeSerializer, request.data))
        if request.auth is None:
            update_session_auth_hash(request._request, user_of(request))
        return Response(status=204)


class TokensView(APIView):
    @extend_schema(responses=serializers.TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(serializers.TokenSerializer(user_of(request).tokens.order_by("created_at"), many=True).data)

    @extend_schema(request=serializers.TokenSerializer, responses={201: serializers.NewTokenSerializer})
    def post(self, request: Request) -> Response:
        name = parsed(serializers.TokenSerializer, request.data)["name"]
        token, secret = services.create_token(user_of(request), name)
        return Response({**serializers.TokenSerializer(token).data, "secret": secret}, status=201)


class TokenView(APIView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: UUID) -> Response:
        get_object_or_404(user_of(request).tokens.all(), pk=pk).delete()
        return Response(status=204)
