from django.apps import AppConfig


class LearningConfig(AppConfig):
    name = "annotations.learning"

    def ready(self) -> None:
        from annotations.labels import writing
        from annotations.labels.models import Layer
        from annotations.learning import verdict_edits
        from annotations.learning.models import Evaluation, TrainedModel
        from mitoweb.projects import bin

        writing.FOLLOWERS.append(verdict_edits.follow)
        bin.BELONGINGS[TrainedModel] = [(Evaluation, "model"), (Layer, "prediction__model")]
