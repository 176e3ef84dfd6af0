"""What an operator sees: Prometheus metrics, and one log line for each job and each refusal."""

import logging
from collections.abc import Callable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram
from starlette.requests import HTTPConnection

from videohe.jobs.report import NOTICE
from videohe.service.jobs.records import ID, JobRecord

log = logging.getLogger(__name__)

_SECONDS = (0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)
_REFUSALS = (400, 401, 403, 404, 405, 408, 409, 413, 415, 416, 429, 500, 503, 507, 1008, 1009, 1013)
_LONGEST = 300  # characters of a client's text in a log line
_ID_SHOWN = 8  # of a job's 32 digits: enough to find its folder, too few to fetch it


class Monitor:
    """Has a registry of its own, so that a process can hold several services."""

    def __init__(self, token: str | None) -> None:
        self.registry = own = CollectorRegistry()
        self._token = token
        self._jobs = Counter("videohe_jobs", "Jobs that ended.", ["outcome"], registry=own)
        self._retries = Counter("videohe_job_retries", "Tries after a lost worker.", registry=own)
        self._frames = Counter("videohe_frames", "Frames enhanced.", ["kind"], registry=own)
        self._refusals = Counter("videohe_refusals", "Refused requests.", ["status"], registry=own)
        self._duration = Histogram(
            "videohe_job_duration_seconds",
            "Time that a done job spent in its worker.",
            buckets=_SECONDS,
            registry=own,
        )
        self._turnaround = Histogram(
            "videohe_job_turnaround_seconds",
            "Time from a job's upload to its end.",
            buckets=_SECONDS,
            registry=own,
        )
        # A series that starts at 0 lets rate() see its first event.
        for outcome in ("done", "failed", "cancelled"):
            self._jobs.labels(outcome)
        for status in _REFUSALS:
            self._refusals.labels(str(status))
        self._job_frames, self.live_frames = map(self._frames.labels, ("job", "live"))

    def gauge(self, name: str, about: str, read: Callable[[], float]) -> None:
        Gauge(f"videohe_{name}", about, registry=self.registry).set_function(read)

    def finished(self, record: JobRecord) -> None:
        assert record.finished is not None
        self._jobs.labels(record.state).inc()
        self._turnaround.observe(max(record.finished - record.created, 0))
        if report := record.report:
            self._job_frames.inc(report["frames"])
            self._duration.observe(report["elapsed"])
            frames = f"{report['frames']} frame{'s' * (report['frames'] != 1)}"
            self._tell(record, f"done: {frames} in {report['elapsed']:.1f} s")
        else:
            self._tell(record, f"failed: {self._quoted(record.error or '')}")

    def cancelled(self, record: JobRecord) -> None:
        self._jobs.labels("cancelled").inc()
        self._tell(record, "cancelled")

    def retried(self, record: JobRecord, cause: str) -> None:
        self._retries.inc()
        self._tell(record, f"will be tried again: {self._quoted(cause)}")

    def refused(self, client: HTTPConnection, status: int, cause: str) -> None:
        """`status` is HTTP's, or a close code. The query is left out: it may hold a token."""
        self._refusals.labels(str(status)).inc()
        request = self._quoted(f"{client.scope.get('method', 'GET')} {client.scope['path']}")
        address = self._quoted(client.client.host if client.client else "")  # a proxy's header
        log.log(
            NOTICE, "refused %s from %s with %d: %s", request, address, status, self._quoted(cause)
        )

    def _tell(self, record: JobRecord, news: str) -> None:
        log.log(NOTICE, "job %s %s %s", record.id[:_ID_SHOWN], self._quoted(record.name), news)

    def _quoted(self, text: str) -> str:
        """Make a client's text safe for a log: no secret, no line break, and a known end."""
        if self._token:
            text = text.replace(self._token, "***")
        text = ID.sub(lambda match: f"{match[0][:_ID_SHOWN]}...", text)
        return repr(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}...")
