from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "annotations.review"

    def ready(self) -> None:
        from annotations.labels import writing
        from annotations.review.freezing import RegionGuard

        writing.GUARDS.append(RegionGuard())
