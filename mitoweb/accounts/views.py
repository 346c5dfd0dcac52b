from uuid import UUID

from django.conf import settings
from django.contrib.auth import login, logout, update_session_auth_hash
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.permissions import AllowAny, BasePermission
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
        user = services.check_credentials(**credentials, address=_address(request))
        login(request._request, user)
        return _session(user)

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        """Sign out."""
        logout(request._request)
        return Response(status=204)


def _address(request: Request) -> str:
    """Behind a proxy, the address that the proxy itself added to the list."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip() if settings.SITE_URL else ""
    return str(forwarded or request.META.get("REMOTE_ADDR", ""))[:64]


def _session(user: User | None) -> Response:
    first = user is None and not User.objects.exists()
    described = user and serializers.UserSerializer(user).data
    viewer = {"neuroglancer_url": settings.NEUROGLANCER_URL} if user and settings.NEUROGLANCER_URL else {}
    return Response(
        {"user": described, "administrator": bool(user and user.is_superuser), "needs_first_account": first} | viewer
    )


class PasswordView(APIView):
    @extend_schema(request=serializers.PasswordChangeSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        """Change one's password, which ends one's other sessions."""
        body = parsed(serializers.PasswordChangeSerializer, request.data)
        services.change_password(user_of(request), **body, address=_address(request))
        if request.auth is None:
            update_session_auth_hash(request._request, user_of(request))
        return Response(status=204)


class TokensView(APIView):
    @extend_schema(responses=serializers.TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Your API tokens, without their secrets."""
        return Response(serializers.TokenSerializer(user_of(request).tokens.order_by("created_at"), many=True).data)

    @extend_schema(request=serializers.TokenSerializer, responses={201: serializers.NewTokenSerializer})
    def post(self, request: Request) -> Response:
        """Create an API token. Its secret is shown only now."""
        name = parsed(serializers.TokenSerializer, request.data)["name"]
        token, secret = services.create_token(user_of(request), name)
        return Response({**serializers.TokenSerializer(token).data, "secret": secret}, status=201)


class TokenView(APIView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: UUID) -> Response:
        """Revoke an API token."""
        get_object_or_404(user_of(request).tokens.all(), pk=pk).delete()
        return Response(status=204)


class IsAdministrator(BasePermission):
    message = "Only this site's administrator, who made its first account, can do this."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return user_of(request).is_superuser


class PasswordResetView(APIView):
    permission_classes = [IsAdministrator]

    @extend_schema(request=None, responses=serializers.NewPasswordSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Give a user a random password, shown once. Their sessions, tokens, invitations and share links end."""
        return Response({"password": services.reset_password(get_object_or_404(User, pk=pk))})
