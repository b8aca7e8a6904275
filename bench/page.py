"""Fills in page.md, the text of docs/performance.md, from the results."""

import os
import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from string import Template

import chart
from measure import Row, duration, engines, figure, processor_field
from peers.worker import MOST_SECONDS, STAGE_SECONDS
from race import ENGINE_NAMES, Race
from results import Results
from trial import Entry


def table(headers: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rows = [headers, ["---"] * len(headers), *lines]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)


def target_table(rows: Sequence[Row]) -> str:
    lines = ([row.work, row.result, row.target, "yes" if row.is_met else "**missed**"] for row in rows)
    return table(["Work", "Measured", "Target", "Met"], lines)


def relative_time(entry: Entry, ours: Entry) -> str:
    if not (entry.each and ours.each):
        return ""
    ratio = entry.each / ours.each
    return f"**{figure(ratio)}, faster**" if ratio < 1 else figure(ratio)


def race_lines(race: Race) -> Iterator[list[str]]:
    ours = race.entries[0]
    for entry in race.entries:
        title = f"**{race.title}**, per {race.unit}" if entry is ours else ""
        cost = duration(entry.each) if entry.each else entry.problem
        fixed = [duration(seconds) if seconds else "" for seconds in (entry.start_up, entry.compiling)]
        yield [title, entry.name, entry.method, cost, relative_time(entry, ours), *fixed]


def race_table(races: Sequence[Race]) -> str:
    headers = ["Work", "Program", "Method", "Time", "Times kermack's", "Start-up", "Compiling"]
    return table(headers, (line for race in races for line in race_lines(race)))


def summary(rows: Sequence[Row]) -> str:
    missed = [row for row in rows if not row.is_met]
    if not missed:
        return f"All {len(rows)} targets are met."
    lines = [f"- {row.work}: {row.result}; the target is {row.target}." for row in missed]
    return "\n".join(
        [f"Of {len(rows)} targets, {len(rows) - len(missed)} are met. These are missed:\n", *lines]
    )


def compiler(build: Path) -> str:
    settings = "".join(path.read_text() for path in build.glob("CMakeFiles/*/CMakeCCompiler.cmake"))
    found = dict(re.findall(r'set\(CMAKE_C_COMPILER_(ID|VERSION) "(.*)"\)', settings))
    return f"{found.get('ID', 'unknown').replace('GNU', 'GCC')} {found.get('VERSION', '')}"


def hardware(build: Path, suites: Sequence[Results]) -> str:
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    kind = "virtual machine" if "hypervisor" in processor_field("flags").split() else "machine"
    facts = [
        ["Processor", f"{processor_field('model name')}, {ENGINE_NAMES[engines()[0]]} engine"],
        ["Size", f"A {kind} with {os.cpu_count()} cores and {gigabytes:.0f} GB"],
        ["System", f"{platform.freedesktop_os_release()['PRETTY_NAME']}, Python {platform.python_version()}"],
        ["Compiler", compiler(build)],
        ["Commit", ", ".join(dict.fromkeys(suite.commit for suite in suites))],
    ]
    return table(["Part", "Used"], facts)


def write(docs: Path, build: Path, suites: Sequence[Results]) -> None:
    races = [race for suite in suites for race in suite.races]
    rows = [row for suite in suites for row in suite.rows]
    text = Template(Path(__file__).with_suffix(".md").read_text()).substitute(
        summary=summary(rows),
        races=race_table(races),
        targets=target_table(rows),
        hardware=hardware(build, suites),
        stage_seconds=STAGE_SECONDS,
        most_seconds=MOST_SECONDS,
    )
    (docs / "performance.svg").write_text(chart.draw(races))
    (docs / "performance.md").write_text(text)
