"""Publishing and version solving, against a folder registry and a graft-registry on loopback."""

import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from harness import Case, Context, Mismatch
from project import (
    LANGUAGES,
    MELON,
    Language,
    Workspace,
    manifest,
    read,
    require,
    workspace,
    write,
)


def token(space: Workspace, user: str) -> str:
    command = [space.binary.with_name("graft-registry"), "token", "create", user, "--data", space.root / "data"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=20, check=False)
    require(done.returncode == 0 and done.stdout.strip(), f"token create: {done.stderr[:200]!r}")
    return done.stdout.strip()


def wait_until_healthy(url: str) -> None:
    for _ in range(100):
        try:
            build_opener(ProxyHandler({})).open(f"{url}/health", timeout=1).close()
            return
        except OSError:
            time.sleep(0.05)
    raise Mismatch("the server never answered /health")


@contextmanager
def server(space: Workspace) -> Iterator[None]:
    binary = space.binary.with_name("graft-registry")
    require(binary.is_file(), "no graft-registry beside graft")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    space.env.update(GRAFT_REGISTRY=f"http://{address}", GRAFT_TOKEN=token(space, "first"))
    process = subprocess.Popen([binary, "serve", "--data", space.root / "data", "--listen", address],
                               stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_until_healthy(f"http://{address}")
        yield
    finally:
        process.kill()
        process.wait()


@contextmanager
def folder(space: Workspace) -> Iterator[None]:
    space.env["GRAFT_REGISTRY"] = (space.root / "registry").as_uri()
    yield


def publish(space: Workspace, name: str, version: str, value: int = 0, dependencies: str = "",
            language: Language = MELON) -> Path:
    package = space.library(language, name, value, version, dependencies)
    space.graft(package, "publish")
    return package


def forget_downloads(space: Workspace, app: Path) -> None:
    for path in (space.root / "home", app / "mel_seeds"):
        shutil.rmtree(path, ignore_errors=True)


def round_trip(space: Workspace, language: Language) -> None:
    shutil.rmtree(publish(space, "dep", "1.0.0", 42, language=language))
    app = space.program(language)
    space.graft(app, "add", "dep")
    space.expect_answer(language, app, 42)


def picks_the_newest_stable_match(space: Workspace) -> None:
    for value, version in enumerate(["1.2.0", "1.10.0", "1.9.0", "1.11.0-beta.1", "2.0.0"]):
        publish(space, "dep", version, value)
    app = space.program(MELON)
    space.graft(app, "add", "dep@1.2")
    space.expect_answer(MELON, app, 1)


def backtracks(space: Workspace) -> None:
    publish(space, "base", "1.0.0")
    publish(space, "base", "2.0.0")
    publish(space, "dep", "1.0.0", 10, 'base = "1"\n')
    publish(space, "dep", "1.1.0", 11, 'base = "2"\n')
    app = space.program(MELON)
    write(app / "Graft.toml", manifest("app", MELON, dependencies='dep = "1"\nbase = "1"\n'))
    space.expect_answer(MELON, app, 10)


def explains_a_conflict(space: Workspace) -> None:
    publish(space, "base", "1.0.0")
    publish(space, "base", "2.0.0")
    publish(space, "left", "1.0.0", dependencies='base = "1"\n')
    publish(space, "right", "1.0.0", dependencies='base = "2"\n')
    app = space.program(MELON, uses="left")
    space.graft(app, "add", "left")
    before = read(app / "Graft.toml"), read(app / "Graft.lock")
    result = space.attempt(app, "add", "right").expect_failure()
    for name in ("left", "right", "base"):
        result.expect_in_stderr(name)
    require(before == (read(app / "Graft.toml"), read(app / "Graft.lock")), "manifest or lock changed")


def add_moves_no_other_pin(space: Workspace) -> None:
    publish(space, "dep", "1.0.0", 10)
    app = space.program(MELON)
    space.graft(app, "add", "dep")
    publish(space, "dep", "1.1.0", 11)
    publish(space, "other", "1.0.0")
    space.graft(app, "add", "other")
    space.expect_answer(MELON, app, 10)
    space.graft(app, "update", "dep")
    space.expect_answer(MELON, app, 11)


def yanked_serves_old_locks_only(space: Workspace) -> None:
    publish(space, "dep", "1.0.0", 10)
    package = publish(space, "dep", "1.1.0", 11)
    old, new = space.program(MELON), space.program(MELON, name="new")
    space.graft(old, "add", "dep@1")
    space.graft(package, "yank", "dep@1.1.0")
    forget_downloads(space, old)
    space.expect_answer(MELON, old, 11, "--locked")
    space.graft(new, "add", "dep@1")
    space.expect_answer(MELON, new, 10)


def a_version_never_changes(space: Workspace) -> None:
    publish(space, "dep", "1.0.0", 10)
    space.attempt(space.library(MELON, "dep", 99, "1.0.0"), "publish").expect_failure().expect_in_stderr("1.0.0")
    app = space.program(MELON)
    space.graft(app, "add", "dep")
    space.expect_answer(MELON, app, 10)


def locked_refuses_a_stale_lock(space: Workspace) -> None:
    publish(space, "dep", "1.0.0", 10)
    publish(space, "other", "1.0.0")
    app = space.program(MELON)
    space.graft(app, "add", "dep")
    write(app / "Graft.toml", manifest("app", MELON, dependencies='dep = "1"\nother = "1"\n'))
    space.attempt(app, "build", "--locked").expect_failure().expect_in_stderr("Graft.lock")


def only_an_owner_publishes(space: Workspace) -> None:
    publish(space, "dep", "1.0.0")
    package = space.library(MELON, "dep", 99, "1.0.1")
    for other in (token(space, "second"), "no-such-token"):
        space.env["GRAFT_TOKEN"] = other
        space.attempt(package, "publish").expect_failure()
        space.attempt(package, "yank", "dep@1.0.0").expect_failure()


def check(context: Context, registry: Callable, scenario: Callable[..., None], *args: object) -> None:
    with workspace(context) as space, registry(space):
        scenario(space, *args)


def cases(context: Context) -> Iterator[Case]:
    scenarios = [picks_the_newest_stable_match, backtracks, explains_a_conflict, add_moves_no_other_pin,
                 yanked_serves_old_locks_only, a_version_never_changes, locked_refuses_a_stale_lock]
    for registry in (folder, server):
        for scenario in scenarios:
            yield Case(f"{registry.__name__}/{scenario.__name__}", partial(check, context, registry, scenario))
    for language in LANGUAGES:
        yield Case(f"server/round_trip/{language.name}", partial(check, context, server, round_trip, language))
    yield Case("server/only_an_owner_publishes", partial(check, context, server, only_an_owner_publishes))
