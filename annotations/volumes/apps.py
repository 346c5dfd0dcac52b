from django.apps import AppConfig


class VolumesConfig(AppConfig):
    name = "annotations.volumes"

    def ready(self) -> None:
        from annotations.volumes import upload_jobs, uploads
        from mitoweb.jobs.services import RETRIERS

        RETRIERS[uploads.PREVIEW] = RETRIERS[upload_jobs.IMPORT] = upload_jobs.submit_again
