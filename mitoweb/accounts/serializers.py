from rest_framework import serializers

from mitoweb.accounts.models import Token, User


def password_field() -> serializers.CharField:
    return serializers.CharField(trim_whitespace=False, max_length=1000)


class UserSerializer(serializers.ModelSerializer[User]):
    name = serializers.CharField(source="display_name", read_only=True)

    class Meta:
        model = User
        fields = ["id", "username", "name"]
        read_only_fields = fields


class SessionSerializer(serializers.Serializer[None]):
    user = UserSerializer(allow_null=True)
    administrator = serializers.BooleanField()
    needs_first_account = serializers.BooleanField()
    neuroglancer_url = serializers.CharField(
        required=False, help_text="Once signed in: the viewer in which share links open, unless that is turned off."
    )


class CredentialsSerializer(serializers.Serializer[None]):
    username = serializers.CharField(max_length=150)
    password = password_field()


class NewAccountSerializer(serializers.Serializer[None]):
    username = serializers.CharField(max_length=150, validators=[User.username_validator])
    name = serializers.CharField(max_length=150, allow_blank=True, required=False)
    password = password_field()


class PasswordChangeSerializer(serializers.Serializer[None]):
    current = password_field()
    new = password_field()


class NewPasswordSerializer(serializers.Serializer[None]):
    password = serializers.CharField()


class TokenSerializer(serializers.ModelSerializer[Token]):
    class Meta:
        model = Token
        fields = ["id", "name", "created_at"]


class NewTokenSerializer(TokenSerializer):
    secret = serializers.CharField(read_only=True, help_text="Shown only this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "secret"]
