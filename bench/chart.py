"""The races as one SVG chart: a bar for each contender's time over kermack's, on a log scale."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from measure import duration, figure
from race import Race
from trial import Entry

WIDTH, LEFT, RIGHT, TOP, LINE = 860, 200, 740, 70, 19
INK, FAINT, SLOWER, FASTER = "#1b1f24", "#59636e", "#0072b2", "#d55e00"


def text(x: float, y: float, words: str, style: str = "", colour: str = INK) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" {style}>{escape(words)}</text>'


def ratio_of(entry: Entry, race: Race) -> float | None:
    ours = race.entries[0].each
    return entry.each / ours if entry.each and ours else None


class Axis:
    def __init__(self, races: Sequence[Race]) -> None:
        ratios = [ratio_of(entry, race) or 1 for race in races for entry in race.entries]
        self.low, self.high = (
            math.floor(math.log10(min([*ratios, 0.5]))),
            math.ceil(math.log10(max([*ratios, 2]))),
        )

    def x(self, ratio: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(ratio) - self.low) / (self.high - self.low)

    def grid(self, bottom: float) -> Iterator[str]:
        for power in range(self.low, self.high + 1):
            x = self.x(10.0**power)
            yield f'<path d="M{x:.1f} {TOP}V{bottom}" stroke="{"#dde1e6" if power else FAINT}"/>'
            yield text(x, TOP - 7, f"{10**power:,}×" if power else "kermack", 'text-anchor="middle"', FAINT)


def bar(axis: Axis, y: float, entry: Entry, ratio: float | None) -> Iterator[str]:
    yield text(LEFT - 10, y, entry.name, 'text-anchor="end"')
    if ratio is None:
        yield text(axis.x(1) + 6, y, entry.problem.partition(":")[0], 'font-style="italic"', FAINT)
        return
    start, end = sorted([axis.x(1), axis.x(ratio)])
    colour, width = FASTER if ratio < 1 else SLOWER, max(end - start, 1)
    yield f'<rect x="{start:.1f}" y="{y - 11}" width="{width:.1f}" height="13" fill="{colour}"/>'
    yield text(end + 6, y, f"{figure(ratio)}×")


def draw(races: Sequence[Race]) -> str:
    axis, y = Axis(races), TOP
    marks: list[str] = []
    for race in races:
        ours, *others = race.entries
        y += LINE + 8
        cost = f"{duration(ours.each)} per {race.unit}" if ours.each else ours.problem
        marks.append(f'<rect y="{y - 14}" width="{WIDTH}" height="{LINE}" fill="#f1f3f5"/>')
        marks.append(text(12, y, f"{race.title}: {cost}", 'font-weight="bold"'))
        for entry in others:
            y += LINE
            marks += bar(axis, y, entry, ratio_of(entry, race))
    height = y + LINE
    heading = "Processor time over kermack's, on one thread at the same accuracy"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13" role="img">',
        f"<title>{heading}</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        text(12, 22, heading, 'font-size="16" font-weight="bold"'),
        text(
            12,
            41,
            "Blue bars are slower than kermack, orange ones faster. The scale is logarithmic.",
            "",
            FAINT,
        ),
        *axis.grid(height - 10),
        *marks,
        "</svg>",
    ]
    return "\n".join(parts) + "\n"
