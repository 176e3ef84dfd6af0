"""Every refusal is JSON with one member, `error`: a line that names the cause."""

import json
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from videohe.errors import VideoHEError


class Refusal(BaseModel):
    """Why a request was refused."""

    error: str = Field(description="One line that names the cause.")


def refusal(status: int, cause: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"error": cause}, status, headers)


def cause_of(body: bytes, status: int) -> str:
    """Read a refusal. The locked page is the one that is not JSON."""
    with suppress(ValueError):
        return str(json.loads(body)["error"])
    return HTTPStatus(status).phrase


def documented(causes: dict[int | str, str]) -> dict[int | str, dict[str, Any]]:
    """Describe a route's refusals for OpenAPI."""
    return {status: {"model": Refusal, "description": cause} for status, cause in causes.items()}


def answer_errors_with_json(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> JSONResponse:
        return refusal(error.status_code, error.detail, dict(error.headers or {}))

    @app.exception_handler(VideoHEError)
    async def wrong(_: Request, error: VideoHEError) -> JSONResponse:
        return refusal(400, str(error))

    @app.exception_handler(Exception)
    async def broken(_: Request, error: Exception) -> JSONResponse:
        return refusal(500, f"the service failed ({type(error).__name__}); its log says more")
