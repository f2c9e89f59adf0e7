"""The parts of a page. Every function takes plain text and gives markup, unless it says so."""

import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from quietlead.report._paper import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 258  # mm: ten seconds and the pulse, which fit both A4 and Letter on their side
_MM_AN_INCH = 25.4
_STYLE = f"""
@page {{ size: landscape; margin: 10mm; font: 7pt system-ui, sans-serif;
  @bottom-left {{ content: "quietlead: research software, not a medical device"; }}
  @bottom-right {{ content: counter(page) " / " counter(pages); }} }}
body {{ width: {WIDTH}mm; margin: 10mm auto; font: 10pt/1.4 system-ui, sans-serif; color: #14213d;
  background: #fff; overflow-wrap: anywhere; }}
h1 {{ font-size: 18pt; margin: 0; }}
h2 {{ font-size: 12pt; margin: 7mm 0 1mm; border-bottom: 0.3mm solid #14213d; }}
h3 {{ font-size: 10pt; margin: 3mm 0 1mm; }}
h2, h3 {{ break-after: avoid; }}
p {{ margin: 1mm 0; }}
.caption, footer {{ color: #515b6e; font-size: 8.5pt; }}
.notice {{ color: #a31f24; font-weight: 600; }}
section, tr {{ break-inside: avoid; }}
svg {{ display: block; }}
table {{ border-collapse: collapse; margin: 2mm 0; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 0.5mm 4mm 0.5mm 0; text-align: left; vertical-align: top;
  white-space: pre-line; }}
th {{ white-space: nowrap; }}
.figures {{ font-size: 9pt; }}
.figures tr {{ border-bottom: 0.2mm solid #e6e8ec; }}
.figures td {{ text-align: right; }}
footer {{ margin-top: 6mm; }}
@media print {{ body {{ margin: 0 auto; }} }}
"""


def tag(name: str, text: object, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    lines = "\n".join(map(legible, str(text).split("\n")))
    return f"<{opening}>{html.escape(lines)}</{name}>"


def section(*markup: str) -> str:
    """Markup that stays on one printed page."""
    return "\n".join(["<section>", *markup, "</section>"])


def table(rows: Iterable[Sequence[object]], kind: str = "") -> str:
    """The first cell of each row is its heading."""
    cells = (tag("th", row[0]) + "".join(tag("td", cell) for cell in row[1:]) for row in rows)
    return f'<table class="{kind}">' + "\n".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def document(title: str, markup: Iterable[str]) -> str:
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"{tag('title', title)}\n<style>{_STYLE}</style>\n</head>\n<body>"
    )
    return "\n".join([head, *markup, "</body>\n</html>\n"])


@contextmanager
def page_style() -> Iterator[None]:
    """Draw alike whatever the user's Matplotlib settings are."""
    import matplotlib

    settings: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    settings |= {"svg.fonttype": "none", "svg.hashsalt": "quietlead", "font.size": 8}
    settings |= {"font.sans-serif": ["DejaVu Sans", "Arial"], "axes.linewidth": 0.5}
    settings |= {"axes.titlesize": 9, "path.simplify_threshold": 0.05}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser sets the text.
        yield


def new_axes(width: float, height: float, margins: Sequence[float]) -> "Axes":
    """Axes with these margins (left, bottom, right, top) in a figure of that size, all in mm."""
    from matplotlib.figure import Figure

    figure = Figure()
    ax = figure.add_axes((0, 0, 1, 1))
    place(ax, width, height, margins)
    return ax


def place(ax: "Axes", width: float, height: float, margins: Sequence[float]) -> None:
    left, bottom, right, top = margins
    _figure(ax).set_size_inches(width / _MM_AN_INCH, height / _MM_AN_INCH)
    inner = (width - left - right) / width, (height - bottom - top) / height
    ax.set_position((left / width, bottom / height, *inner))


def _figure(ax: "Axes") -> "Figure":
    figure: Any = ax.figure
    return figure  # type: ignore[no-any-return]


def picture(ax: "Axes", description: str) -> str:
    """The axes' figure as inline SVG, whose size is in points and so true on paper."""
    text = io.StringIO()
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    _figure(ax).savefig(text, format="svg", metadata=metadata)
    svg = text.getvalue().partition("<svg ")[2]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # They would repeat from picture to picture.
    svg = re.sub(r'(?<=<path d=")[^"]*', _shorter_path, svg)
    return f'<svg role="img" aria-label="{html.escape(legible(description))}" {svg}'


def _shorter_path(found: re.Match[str]) -> str:
    """Hundredths of a point, which are 0.35 µV, and no repeated commands."""
    return re.sub(r"(\.\d\d)\d+", r"\1", found[0]).replace(" \nL ", " ")
