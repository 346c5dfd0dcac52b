"""The broker of an installation with no Redis: kombu's filesystem transport, made safe for several processes.

kombu writes a message under its final name, so a worker may read half of it, and it keeps bindings in a file that
workers who start together read half written. Here a message appears by rename, and bindings stay in memory.
"""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    supports_fanout = False
    get_table = virtual.Channel.get_table

    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        folder = Path(self.data_folder_out)
        folder.mkdir(exist_ok=True)
        aside = folder / f"{time.time_ns()}_{uuid.uuid4()}"
        aside.write_text(dumps(payload))
        aside.rename(f"{aside}.{queue}.msg")

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        Path(self.data_folder_in).mkdir(exist_ok=True)
        return super()._get(queue)

    def _size(self, queue: str) -> int:
        return len(list(Path(self.data_folder_in).glob(f"*.{queue}.msg")))


class Transport(filesystem.Transport):
    Channel = Channel
