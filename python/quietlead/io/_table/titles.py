"""What the rows above a table's header plainly state."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from quietlead.io._table.clock import moment
from quietlead.io._table.labels import is_unit
from quietlead.io._table.numbers import parse_one

_KEYS = {
    "rate": r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|sfreq|abtast(?:rate|frequenz)"
    r"|messrate|fr[eé]quence d.[eé]chantillonnage|frecuencia de muestreo",
    "unit": r"units?|einheit|unit[eé]|unidad",
    "lead": r"lead|ableitung|d[eé]rivation|derivaci[oó]n",
    "start": r"(?:start|recorded|recording)(?:[ _]?(?:date|time|at|on))*|date|time"
    r"|aufzeichnungsdatum",
}
_STATEMENT = re.compile(
    r"[#%/\s]*(?:"
    + "|".join(f"(?P<{key}>{pattern})" for key, pattern in _KEYS.items())
    + r")(?:[ _]?[(\[]?(?P<per>k?hz)[)\]]?)?(?:\s*[:=,;\t][\s,;]*|\s+(?=\d))(?P<value>.+)",
    re.IGNORECASE,
)
_RATE_WITHIN = re.compile(rf"\b(?:{_KEYS['rate']}|sampled at) ?[:=]? ?([\d.,]+ ?k?hz)\b", re.I)
_RATE = re.compile(r"(\d[\d.,]*) ?(k?hz|hertz|sps|samples/s(?:ec)?|1/s|)", re.IGNORECASE)


@dataclass
class Facts:
    fs: float | None = None
    unit: str | None = None
    lead: str | None = None
    date: datetime.date | None = None
    time: datetime.time | None = None


def read_facts(titles: Sequence[Sequence[str]]) -> Facts:
    """Gather the facts from rows of cells. Rates or units that disagree count as unstated."""
    facts = Facts()
    rates: set[float | None] = set()
    units: set[str] = set()
    for cells in titles:
        key, values, per = _statement(cells)
        if key == "rate":
            rates |= {_rate(value, per) for value in values}
        elif key == "unit":
            units |= set(values)
        elif key == "lead":
            facts.lead = re.sub(rf"(?i)^(?:{_KEYS['lead']}) (?=.)", "", values[0])
        elif key == "start":
            date, time = moment(" ".join(values))
            facts.date, facts.time = facts.date or date, facts.time or time
        if key != "rate" or rates == {None}:
            rates |= {_rate(value, "") for value in _RATE_WITHIN.findall(" ".join(cells))}
    rates.discard(None)
    facts.fs = rates.pop() if len(rates) == 1 else None
    facts.unit = units.pop() if len(units) == 1 and is_unit(*units) else None
    return facts


def states_fact(cells: Sequence[str]) -> bool:
    """Whether a row is a statement such as ``Sample rate,360``, and so not a header."""
    return read_facts([cells]) != Facts() and len(_statement(cells)[1]) <= 2


def _statement(cells: Sequence[str]) -> tuple[str | None, list[str], str]:
    text = "\t".join(cell for cell in cells if cell)[:400].replace('"', "").replace("\xa0", " ")
    if not (match := _STATEMENT.fullmatch(text.rstrip(",; "))):
        return None, [], ""
    key = next(key for key in _KEYS if match[key])
    values = [value.strip() for value in match["value"].split("\t") if value.strip()]
    if key == "rate" and len(values) == 2 and values[1].lower() in ("hz", "khz", "hertz"):
        values = [" ".join(values)]
    return key if values else None, values, match["per"] or ""


def _rate(text: str, per: str) -> float | None:
    if not (match := _RATE.fullmatch(text)):
        return None
    scale = 1000 if (match[2] or per).lower() == "khz" else 1
    rates = {rate for mark in ".," if 0 < (rate := scale * parse_one(match[1], mark)) < 1e9}
    if len(rates) > 1:  # 1,000 Hz and 511,422 Hz each have one reading that an ECG can have
        rates = {rate for rate in rates if 50 <= rate < 50_000}
    return rates.pop() if rates else None
