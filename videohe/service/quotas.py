"""How much the service takes on. docs/service.md lists the refusal that each limit brings."""

from dataclasses import dataclass

MB = 1_000_000


@dataclass(frozen=True)
class Quotas:
    """How much the service takes on.

    Attributes:
        upload: Bytes in one file.
        disk: Bytes in all uploads and results together.
        queue: Jobs that are not finished: arriving, waiting or running.
        workers: Jobs that run at once.
        viewers: Live connections.
        keep: Seconds for which a finished job is kept.
        timeout: Seconds for which an upload or a viewer may stand still.
        hang: Seconds for which a worker may show no progress.
    """

    upload: int = 2000 * MB
    disk: int = 10_000 * MB
    queue: int = 16
    workers: int = 1
    viewers: int = 8
    keep: float = 3600
    timeout: float = 60
    hang: float = 300


def megabytes(size: int) -> str:
    return f"{size / MB:g} MB"
