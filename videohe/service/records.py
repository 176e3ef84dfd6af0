"""One job as the service remembers it: its files, and what its client is told."""

import asyncio
import os
import re
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from pydantic import BaseModel, Field

from videohe.jobs.job import Job
from videohe.media.limits import UPLOAD
from videohe.service.parameters import JobRequest
from videohe.service.storage import size_of


class JobStatus(BaseModel):
    """A job as it stands."""

    id: str
    name: str
    state: Literal["queued", "running", "done", "failed"] = "queued"
    progress: float | None = Field(default=0.0, description="0 to 1; null if that is unknown.")
    report: dict[str, Any] | None = Field(
        default=None, description="Once it is done: what `videohe enhance --json` prints."
    )
    error: str | None = Field(default=None, description="Once the job has failed.")


class JobRecord:
    """Nothing of the client's reaches a path but a plain extension, and no path reaches them."""

    def __init__(self, folder: Path, wanted: JobRequest) -> None:
        self.folder = folder
        self.status = JobStatus(id=folder.name, name=wanted.name)
        self.size = 0  # bytes on disk, or promised
        self.task: asyncio.Task[None] | None = None
        self.result: Path | None = None
        name = PurePosixPath(wanted.name)
        suffix = name.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", name.suffix) else ""
        self._stem = wanted.name.removesuffix(suffix)
        self.upload = folder / f"upload{suffix}"
        output = folder / f"upload.enhanced{wanted.suffix}" if wanted.suffix else folder
        self.job = Job(
            self.upload, output, wanted.settings, wanted.encoding, limits=UPLOAD, silent=True
        )

    @property
    def finished(self) -> bool:
        return self.status.state in ("done", "failed")

    def succeed(self, report: dict[str, Any]) -> None:
        self.result = self.folder / Path(report["output"]).name
        names = {key: self.with_client_names(report[key]) for key in ("source", "output")}
        warnings = [self.with_client_names(line) for line in report["warnings"]]
        self.status.report = report | names | {"warnings": warnings}
        self.status.state, self.status.progress = "done", 1.0
        self._keep_only_result()

    def fail(self, cause: str) -> None:
        self.status.state, self.status.error = "failed", self.with_client_names(cause)
        self._keep_only_result()

    def with_client_names(self, text: str) -> str:
        """Call the files what the client calls them."""
        text = text.replace(str(self.folder / "upload"), self._stem)
        return text.replace(f"{self.folder}{os.sep}", "").replace(str(self.folder), self._stem)

    def _keep_only_result(self) -> None:
        for file in self.folder.iterdir():
            if file != self.result:
                file.unlink()
        self.size = size_of(self.folder)
