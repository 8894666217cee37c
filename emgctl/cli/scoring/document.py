"""A result as sections, written for the terminal or as one HTML page. Every text in them is plain text."""

import argparse
import json
import sys
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from rich.cells import cell_len

from emgctl.errors import EmgctlError, printable
from emgctl.storage.atomic import replacing

UNKNOWN = "-"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 58rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.7rem; margin-bottom: 0 }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .3rem; padding-top: 1rem; border-top: 1px solid #d5dae1 }
p { margin: .3rem 0; color: #48525f }
img { display: block; max-width: 100%; margin: 1rem 0 }
div { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; white-space: nowrap }
tr > :first-child { text-align: left }
thead th { border-bottom: 1px solid #8c96a3 }
tbody th { font-weight: normal }
tbody tr:nth-child(even) { background: #f2f5f8 }
pre { background: #f2f5f8; padding: .7rem; white-space: pre-wrap }
"""


@dataclass(frozen=True)
class Section:
    title: str
    lines: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()  # The first row is the header.
    command: str = ""
    plot: str = ""  # the name of a function in `plots`


def percent(share: float | None, sd: float | None = None) -> str:
    if share is None:
        return UNKNOWN
    return f"{100 * share:.1f}%" if sd is None else f"{100 * share:.1f}% ± {100 * sd:4.1f}"


def number(value: float | None, form: str = ".0f") -> str:
    return UNKNOWN if value is None else format(value, form)


def publish(args: argparse.Namespace, result: Mapping[str, Any], sections: Sequence[Section]) -> None:
    """The figures are printed first, so that a report which cannot be saved does not lose them."""
    print(json.dumps(result, allow_nan=False) if args.json else "\n\n".join(map(_text, sections)), flush=True)
    if args.html:
        page = _page(result, sections)
        try:
            with replacing(args.html, "report") as file:
                file.write(page.encode())
        except EmgctlError as error:
            error.fix = "free some space, or give --html another place."
            raise
        print(printable(f"Saved {args.html}."), file=sys.stderr)


def _text(section: Section) -> str:
    lines = [printable(line) for line in (section.title, *(f"  {line}" for line in section.lines))]
    rows = [[printable(cell) for cell in row] for row in section.table]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines += [""] * bool(section.lines and (rows or section.command))
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [row[0] + gaps[0], *(gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))]
        lines.append(f"  {'  '.join(cells)}".rstrip())
    return "\n".join(lines + [f"  {printable(section.command)}"] * bool(section.command))


def _page(result: Mapping[str, Any], sections: Sequence[Section]) -> str:
    from emgctl.cli.scoring.plots import svg  # It needs the `report` extra.

    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
        """style-src 'unsafe-inline'">""",
        f"{_tag('title', sections[0].title)}\n<style>{_STYLE}</style>\n</head>\n<body>",
    ]
    for n, section in enumerate(sections):
        parts += [_tag("h2" if n else "h1", section.title), *(_tag("p", line) for line in section.lines)]
        if section.plot:
            picture, about = b64encode(svg(section.plot, result)).decode(), escape(printable(section.title))
            parts.append(f'<img alt="Plot: {about}" src="data:image/svg+xml;base64,{picture}">')
        if section.table:
            header, *rows = section.table
            parts.append(f"<div><table><thead><tr>{''.join(_tag('th', cell) for cell in header)}</tr></thead><tbody>")
            parts += [f"<tr>{_tag('th', row[0])}{''.join(_tag('td', cell) for cell in row[1:])}</tr>" for row in rows]
            parts.append("</tbody></table></div>")
        if section.command:
            parts.append(_tag("pre", section.command))
    return "\n".join([*parts, "</body>\n</html>\n"])


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text))}</{name}>"
