"""The HTML that the service writes itself: the locked page, and the description of the API."""

import re
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape


def locked_page(*, generated: bool, wrong: bool, outdated: bool) -> str:
    """`wrong` is a token that was just given; `outdated` is one that the browser had kept."""
    template = _templates().get_template("locked.html")
    return template.render(generated=generated, wrong=wrong, outdated=outdated)


def docs_page(openapi: dict[str, Any]) -> str:
    """FastAPI's own pages would load their scripts from the internet."""
    return _templates().get_template("docs.html").render(api=openapi)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("videohe.service"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"with_code": _with_code, "values": _values, "model": _model}
    return templates


def _with_code(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _values(schema: dict[str, Any]) -> str:
    """Say what a JSON schema allows."""
    if "anyOf" in schema:
        return " or ".join(map(_values, schema["anyOf"]))
    if "enum" in schema:
        return ", ".join(schema["enum"])
    if "maximum" in schema:
        return f"{schema['minimum']:g} to {schema['maximum']:g}"
    if "items" in schema:
        return f"array of {_values(schema['items'])}"
    return _model(schema) or str(schema.get("type", ""))


def _model(schema: dict[str, Any]) -> str:
    return str(schema.get("$ref", "")).rpartition("/")[2]
