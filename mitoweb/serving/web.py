"""The web server: gunicorn, on a listening socket that the supervisor hands over as its one argument."""

import gc
import sys
from typing import Any

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from mitoweb.serving.startup import end_with_supervisor, use_settings


class _Server(BaseApplication):
    def load_config(self) -> None:
        options = {
            "bind": f"fd://{sys.argv[1]}",
            "worker_class": "gthread",
            "workers": 4,  # Even on fewer cores: a connection stays with its process, and two fill up unevenly.
            "threads": 4,
            "preload_app": True,
            "keepalive": 30,
            "timeout": 120,
            "graceful_timeout": 2,
            "loglevel": "warning",
            "control_socket_disable": True,
        }
        for name, value in options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> Any:
        application = get_wsgi_application()
        get_resolver().check()  # Imports every view before forking, so that no first request waits for it.
        gc.freeze()  # Or the collector stops a request now and then, to walk through all that was imported.
        return application


if __name__ == "__main__":
    use_settings()
    end_with_supervisor()
    _Server().run()
