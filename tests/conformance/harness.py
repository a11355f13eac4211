"""What every suite shares: running graft in a scratch folder and judging the result."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path


class Mismatch(Exception):
    """The product did something other than what the case expects."""


@dataclass(frozen=True)
class Case:
    name: str
    check: Callable[[], None]  # raises Mismatch


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str

    def expect_success(self) -> "Result":
        if self.status != 0:
            raise Mismatch(f"exit {self.status}: {self.stderr.strip()[:200]!r}")
        return self

    def expect_failure(self) -> "Result":
        """A refusal is exit status 1 with a message. A crash or a usage error is not one."""
        if self.status != 1 or not self.stderr.strip() or "panicked at" in self.stderr:
            raise Mismatch(f"expected a clean error, got exit {self.status}: {self.stderr.strip()[:200]!r}")
        return self

    def expect_stdout(self, expected: str) -> "Result":
        pairs = zip_longest(expected.splitlines(), self.stdout.splitlines())
        for number, (want, got) in enumerate(pairs, 1):
            if want != got:
                raise Mismatch(f"stdout line {number}: expected {want!r}, got {got!r}")
        return self

    def expect_in_stderr(self, text: str) -> "Result":
        if text not in self.stderr:
            raise Mismatch(f"stderr lacks {text!r}: {self.stderr.strip()[:200]!r}")
        return self


@dataclass(frozen=True)
class Context:
    binary: Path
    case_root: Path

    def graft(self, *args: str | Path, cwd: Path, stdin: str = "", timeout: float = 20) -> Result:
        with tempfile.TemporaryDirectory(prefix="graft-home-") as home:
            env = {**os.environ, "GRAFT_HOME": home, "NO_COLOR": "1"}
            return execute([self.binary, *args], cwd, env, stdin, timeout)


def execute(command: list[str | Path], cwd: Path, env: dict[str, str] | None = None, stdin: str = "",
            timeout: float = 20) -> Result:
    try:
        done = subprocess.run(command, cwd=cwd, env=env, input=stdin.encode(), capture_output=True, timeout=timeout,
                              check=False)
    except subprocess.TimeoutExpired:
        raise Mismatch(f"no answer in {timeout:g} s") from None
    return Result(done.returncode, done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace"))


@contextmanager
def scratch(copy_of: Path | None = None) -> Iterator[Path]:
    """A temporary folder, holding a writable copy of `copy_of` if that is given."""
    with tempfile.TemporaryDirectory(prefix="graft-case-") as folder:
        root = Path(folder).resolve()
        if copy_of:
            for source in sorted(copy_of.rglob("*")):
                target = root / source.relative_to(copy_of)
                target.mkdir() if source.is_dir() else shutil.copyfile(source, target)
        yield root


def verdict(case: Case) -> str | None:
    """None if the case holds, else why it does not."""
    try:
        case.check()
    except Mismatch as why:
        return str(why) or "a mismatch"
    except Exception as error:  # noqa: BLE001 - output of an unexpected shape fails its case, not the whole run
        return f"{type(error).__name__}: {error}"
    return None
