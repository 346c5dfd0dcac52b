"""What a report is made of, and its rendering. The template escapes all text."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import jinja2
import numpy as np


def number(value: float | None) -> str:
    if value is None:
        return "–"
    if isinstance(value, int) or abs(value) >= 1000:
        return f"{value:,.0f}"
    if 0 < abs(value) < 1e-4:
        return f"{value:.3g}"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def p_text(p: float | None) -> str:
    return "–" if p is None else "< 0.001" if p < 0.001 else number(p)


def listed(values: Mapping[str, object]) -> str:
    def shown(value: object) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.12g}" if isinstance(value, float) else value

    return ", ".join(f"{name} = {shown(value)}" for name, value in sorted(values.items()) if value != "")


@dataclass(frozen=True)
class Plot:
    title: str
    svg: str
    """Markup that `plots.svg_of` has made safe to put in a page."""
    files: Mapping[str, str] = field(default_factory=dict)
    """The addresses of its copies, by the name of their format."""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    facts: Mapping[str, object] = field(default_factory=dict)
    table: Sequence[Sequence[object]] = ()
    """The first row holds the headings."""
    plots: Sequence[Plot] = ()


@functools.cache
def software() -> str:
    """Its name and version."""
    try:
        return f"Mitoweb {metadata.version('mitoweb')}"
    except metadata.PackageNotFoundError:
        return "Mitoweb"


@functools.cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined).get_template(name)


def render(title: str, warnings: Sequence[str], sections: Sequence[Section]) -> str:
    written = f"Written by {software()} on {datetime.now(UTC):%Y-%m-%d %H:%M} UTC."
    return template("report.html").render(title=title, written=written, warnings=warnings, sections=sections)
