"""`check` goes on after a syntax error, on one small project in each language."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import Case, Context
from project import Workspace, parse_json, require, workspace, write
from samples import SAMPLES, Sample, line_of


def change(path: Path, old: str, new: str) -> None:
    write(path, path.read_text().replace(old, new))


def check_reports_every_syntax_error(space: Workspace, sample: Sample, app: Path) -> None:
    change(app / sample.shapes_file, "width * height", "width * ) height")
    change(app / sample.shapes_file, "a + b", "a + ) b")
    result = space.attempt(app, "check", "--message-format", "json")
    found = [message for message in map(parse_json, result.stdout.splitlines()) if message.get("severity") == "error"]
    lines = [message["line"] - 1 for message in found if message.get("path") == sample.shapes_file]
    wanted = [line_of(sample.shapes, "width * height"), line_of(sample.shapes, "a + b")]
    require(result.status == 1 and lines == wanted, f"errors on lines {lines}, from 0; expected {wanted}")


def play(context: Context, sample: Sample) -> None:
    with workspace(context) as space:
        check_reports_every_syntax_error(space, sample, sample.create(space))


def cases(context: Context) -> Iterator[Case]:
    for sample in SAMPLES:
        yield Case(f"{sample.language.name}/check_reports_every_syntax_error", partial(play, context, sample))
