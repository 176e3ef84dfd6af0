"""The routes under /v1/jobs."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope, Send

from videohe.service.errors import documented
from videohe.service.jobs import JobQueue
from videohe.service.parameters import JOB, read_job_request
from videohe.service.records import JobStatus
from videohe.settings import Settings

_FILE = {"*/*": {"schema": {"type": "string", "format": "binary"}}}
_UPLOAD = {
    "parameters": [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in JOB.items()
    ],
    "requestBody": {"required": True, "content": {"application/octet-stream": _FILE["*/*"]}},
}
_UPLOAD_REFUSALS = documented(
    {
        400: "A parameter is wrong, or the body is empty.",
        408: "The upload stood still.",
        413: "The file is over the upload limit.",
        415: "The body is a form, not a file.",
        429: "The queue is full.",
        507: "There is no room on the disk.",
    }
)
_UNKNOWN = documented({404: "There is no such job."})
_RESULT: dict[int | str, dict[str, Any]] = {
    200: {"description": "The file.", "content": _FILE},
    206: {"description": "The part of it that Range asks for.", "content": _FILE},
    **_UNKNOWN,
    **documented({409: "The job is not done.", 416: "The Range is outside the file."}),
}


def job_routes(queue: JobQueue, defaults: Settings) -> APIRouter:
    routes = APIRouter(prefix="/v1/jobs")

    @routes.post("", status_code=202, openapi_extra=_UPLOAD, responses=_UPLOAD_REFUSALS)
    async def create_job(request: Request, response: Response) -> JobStatus:
        """Enhance the video or still that is the request's body."""
        wanted = read_job_request(request.query_params, defaults)
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise HTTPException(415, "send the file itself as the body, not a form")
        length = int(request.headers.get("content-length", 0))
        try:
            record = await queue.submit(wanted, request.stream(), length)
        except ClientDisconnect:
            raise HTTPException(400, "the upload was cut short") from None
        response.headers["location"] = f"{routes.prefix}/{record.status.id}"
        return record.status

    @routes.get("/{id}", responses=_UNKNOWN)
    async def get_job(id: str) -> JobStatus:
        """Say how far a job has come."""
        return queue.find(id).status

    @routes.head("/{id}/result", include_in_schema=False)
    @routes.get("/{id}/result", response_class=FileResponse, responses=_RESULT)
    async def get_result(id: str) -> FileResponse:
        """Download the enhanced file, or a Range of it."""
        record = queue.find(id)
        status = record.status
        if not (record.result and status.report):
            raise HTTPException(409, f"no result: {status.error or f'the job is {status.state}'}")
        kind = _media_type(record.result)
        return _Download(record.result, media_type=kind, filename=status.report["output"])

    @routes.delete("/{id}", status_code=204, responses=_UNKNOWN)
    async def delete_job(id: str) -> None:
        """Cancel a job if it is not finished, and remove its files."""
        await queue.remove(queue.find(id))

    return routes


class _Download(FileResponse):
    """Starlette refuses a bad Range in plain text; this does it in JSON, like all else."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unless_refused(message: Message) -> None:
            if message.get("status") in (400, 416):
                size = Path(self.path).stat().st_size
                cause = f"the Range is not a part of the result's {size} bytes"
                raise HTTPException(416, cause, {"content-range": f"bytes */{size}"})
            await send(message)

        await super().__call__(scope, receive, send_unless_refused)


def _media_type(path: Path) -> str:
    guess = mimetypes.guess_type(path.name)[0] or ""
    return guess if guess.startswith(("video/", "image/")) else "application/octet-stream"
