from rest_framework import serializers

from annotations.labels.serializers import BoxSerializer
from annotations.review.models import Region
from mitoweb.accounts.serializers import UserSerializer


class RegionSerializer(serializers.ModelSerializer[Region]):
    box = BoxSerializer()
    complete = serializers.BooleanField(default=True, help_text=Region._meta.get_field("complete").help_text)
    created_by = UserSerializer(read_only=True)

    class Meta:
        model = Region
        fields = ["id", "layer", "box", "purpose", "complete", "created_by", "created_at"]
        read_only_fields = ["layer"]
