"""Making accounts, and the secrets that lead to them."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth import authenticate
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone
from rest_framework.exceptions import Throttled

from mitoweb.accounts.models import FailedSignIn, Invitation, Token, User
from segmentation.errors import InputError

_INVITATION_LIFE = timedelta(days=7)
_FAILURE_MEMORY = timedelta(minutes=5)
_FAILURES_ALLOWED = 10
_INVITATION_GONE = "This link has been used or has expired. Ask for a new one."


def digest_of(secret: str) -> str:
    # The secrets are 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def create_user(*, username: str, password: str, name: str = "", administrator: bool = False) -> User:
    user = User(username=User.normalize_username(username), name=name, is_superuser=administrator)
    _set_password(user, password)
    try:
        with transaction.atomic():
            user.save()
    except IntegrityError:
        raise InputError(f"The username “{username}” is taken. Choose another, or sign in.") from None
    return user


def change_password(user: User, *, current: str, new: str) -> None:
    if not user.check_password(current):
        raise InputError("The current password is wrong.")
    _set_password(user, new)
    user.save(update_fields=["password"])


@transaction.atomic
def reset_password(user: User) -> str:
    password = "-".join(secrets.token_hex(3) for _ in range(3))
    user.set_password(password)
    user.save(update_fields=["password"])
    user.tokens.all().delete()
    FailedSignIn.objects.filter(username=user.username).delete()
    return password


def _set_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from None
    user.set_password(password)


def find_user(username: str) -> User | None:
    return User.objects.filter(username__iexact=User.normalize_username(username), is_active=True).first()


def check_credentials(*, username: str, password: str, address: str) -> User:
    """The user with this password. Guesses are limited for each pair of name and network address."""
    known = find_user(username)
    username = known.username if known else username.lower()[:150]
    since = timezone.now() - _FAILURE_MEMORY
    failures = FailedSignIn.objects.filter(username=username, address=address)
    if failures.filter(at__gt=since).count() >= _FAILURES_ALLOWED:
        raise Throttled(detail="Too many wrong passwords. Wait five minutes and try again.")
    user = authenticate(username=username, password=password)
    if not isinstance(user, User):
        FailedSignIn.objects.filter(at__lte=since).delete()
        FailedSignIn.objects.create(username=username, address=address)
        raise InputError("The username or the password is wrong.")
    failures.delete()
    return user


def create_token(user: User, name: str) -> tuple[Token, str]:
    secret = secrets.token_urlsafe(32)
    return Token.objects.create(user=user, name=name, digest=digest_of(secret)), secret


def find_token(secret: str) -> Token | None:
    return Token.objects.select_related("user").filter(digest=digest_of(secret), user__is_active=True).first()


def create_invitation(created_by: User | None) -> tuple[Invitation, str]:
    """An invitation and the path of its link. One that nobody made is for the first account."""
    secret = secrets.token_urlsafe(32)
    invitation = Invitation.objects.create(
        digest=digest_of(secret),
        first_account=created_by is None,
        created_by=created_by,
        expires_at=timezone.now() + _INVITATION_LIFE,
    )
    # Browsers do not send a fragment, which keeps the secret out of proxies' logs.
    return invitation, f"/join#{secret}"


@transaction.atomic
def invite_first_account() -> str | None:
    """The path of a new link for making the first account, or None once there is one. Earlier links stop working."""
    Invitation.objects.filter(first_account=True).delete()
    return None if User.objects.exists() else create_invitation(None)[1]


def find_invitation(secret: str) -> Invitation:
    invitation = Invitation.objects.filter(digest=digest_of(secret), expires_at__gt=timezone.now()).first()
    if invitation is None:
        raise InputError(_INVITATION_GONE)
    return invitation


def use_invitation(invitation: Invitation) -> None:
    """Call inside the transaction that grants what it promises; of two callers at once, one is refused."""
    _, deleted = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted.get(Invitation._meta.label):
        raise InputError(_INVITATION_GONE)
