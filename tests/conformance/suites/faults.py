"""Kinds of fault that users have reported against other build tools and package managers."""

import codecs
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from harness import Case, Context
from project import (
    BEHL,
    BLECH,
    BLEND65,
    LANGUAGES,
    MELON,
    SCRIPTS,
    TEASCRIPT,
    Language,
    Workspace,
    manifest,
    play,
    read,
    require,
    write,
)
from suites.projects import from_git, linked

ARTIFACT = {BLEND65: "app.prg", BLECH: "main.c", MELON: "main.mbc"}
ENDLESS = {
    BEHL: "function f(n) { return 1 + f(n + 1); }\nf(0);\n",
    MELON: "let f = |n| => { return 1 + f(n + 1); };\nf(0);\n",
    TEASCRIPT: "function f(n) { return 1 + f(n + 1) }\nf(0)\n",
}


def source_of(dep: Path, language: Language) -> Path:
    return dep / language.lib_file.replace("NAME", dep.name)


def restored_older_file_is_seen(space: Workspace, language: Language) -> None:
    dep, app = linked(space, language)
    space.graft(app, "build")
    space.library(language, "dep", 43)
    os.utime(source_of(dep, language), (1e9, 1e9))
    require(len(space.rebuilt(app)) == 1, "a file with new content and an older time was not compiled")
    space.expect_answer(language, app, 43)


def deleted_module_is_not_served_from_the_cache(space: Workspace, language: Language) -> None:
    dep, app = linked(space, language)
    space.expect_answer(language, app, 42)
    source_of(dep, language).unlink()
    space.attempt(app, "build").expect_failure().expect_in_stderr("dep")


def damaged_cache_is_a_miss(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    space.graft(app, "build")
    for path in [*(app / "target").rglob("*"), *(space.root / "home").rglob("*")]:
        if path.is_file() and (content := bytearray(path.read_bytes())):
            content[len(content) // 2] ^= 0x55
            path.chmod(0o644)
            path.write_bytes(content)
    space.expect_answer(language, app, 42)


def windows_text_is_the_same_source(space: Workspace, language: Language) -> None:
    dep, app = linked(space, language)
    for path in (app / language.main_file, source_of(dep, language), app / "Graft.toml", dep / "Graft.toml"):
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n"))
    space.expect_answer(language, app, 42)


def deep_nesting_is_refused(space: Workspace, language: Language) -> None:
    dep, app = linked(space, language)
    path = source_of(dep, language)
    write(path, path.read_text().replace("42", "(" * 200_000 + "42" + ")" * 200_000))
    result = space.attempt(app, "build").expect_failure().expect_in_stderr(f"{path.name}:")
    require(len(result.stderr) < 4000, "the message repeats the whole line")


def endless_recursion_is_an_error(space: Workspace, language: Language) -> None:
    write(space.root / language.main_file, ENDLESS[language])
    result = space.attempt(space.root, "run", language.main_file).expect_failure().expect_in_stderr("overflow")
    require(result.stderr.count("\n") < 100, "the trace lists every frame")


def changed_output_is_restored(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    space.graft(app, "build")
    path = app / "target" / ARTIFACT[language]
    original = read(path)
    for damage in (partial(path.write_bytes, b"other"), path.unlink):
        damage()
        space.graft(app, "build")
        require(read(path) == original, f"{path.name} was not restored")


def new_file_shadows_a_package(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    space.graft(app, "build")
    write(app / "src/dep.behl", language.lib.replace("VALUE", "7"))
    require("src/dep.behl" in space.rebuilt(app), "the build did not notice the nearer module")
    space.expect_answer(language, app, 7)


def long_chain_of_imports_builds(space: Workspace, language: Language) -> None:
    app = space.program(language, uses="./m0")
    for n in range(20_000):
        write(app / f"src/m{n}.behl", f'module;\nconst next = import("./m{n + 1}");\n')
    write(app / "src/m20000.behl", "module;\n")
    require(len(space.rebuilt(app)) == 20_002, "some modules were not compiled")


def add_keeps_bom_and_line_ends(space: Workspace, language: Language) -> None:
    space.library(language, "dep", 42)
    app = space.program(language)
    original = codecs.BOM_UTF8 + read(app / "Graft.toml").replace(b"\n", b"\r\n")
    (app / "Graft.toml").write_bytes(original)
    space.graft(app, "add", "dep", "--path", "../dep")
    edited = read(app / "Graft.toml")
    require(edited.startswith(original) and b"../dep" in edited, "bytes outside the new entry changed")
    require(edited.count(b"\n") == edited.count(b"\r\n"), "line ends are mixed")


def merged_lock_is_repaired(space: Workspace, language: Language) -> None:
    dep, app = from_git(space, language)
    space.library(language, "dep", 43)
    space.git(dep, "commit", "-am", "second")
    lock = read(app / "Graft.lock").decode()
    write(app / "Graft.lock", f"<<<<<<< ours\n{lock}=======\n{lock}>>>>>>> theirs\n")
    space.attempt(app, "build", "--locked").expect_failure().expect_in_stderr("Graft.lock:1")
    space.expect_answer(language, app, 42)
    require(read(app / "Graft.lock").decode() == lock, "the repaired lock differs")


def misspelt_key_is_named(space: Workspace, language: Language) -> None:
    app = space.program(language)
    write(app / language.main_file, "print(1);\n")
    write(app / "Graft.toml", manifest("app", language).replace("[dependencies]", "[dependancies]"))
    space.attempt(app, "build").expect_in_stderr("Graft.toml:6").expect_in_stderr("dependencies")


def users_folder_is_not_replaced(space: Workspace, language: Language) -> None:
    space.library(language, "dep", 42)
    app = space.program(language)
    write(app / "modules/dep/init.behl", "// mine\n")
    space.attempt(app, "add", "dep", "--path", "../dep").expect_failure().expect_in_stderr("modules/dep")
    require(read(app / "modules/dep/init.behl") == b"// mine\n", "the user's file changed")


def edit_stays_in_its_project(space: Workspace, language: Language) -> None:
    dep, app = from_git(space, language)
    path = app / "modules/dep/init.behl"
    require(path.is_file(), "nothing at modules/dep/init.behl")
    path.chmod(0o644)
    with path.open("r+") as file:
        file.write(language.lib.replace("VALUE", "66"))
    other = space.program(language, name="other")
    space.graft(other, "add", "dep", "--git", dep.as_uri())
    space.expect_answer(language, other, 42)


def forget_everything(space: Workspace, app: Path) -> None:
    for path in (space.root / "home", app / "modules", app / "target"):
        shutil.rmtree(path, ignore_errors=True)


def ten_at_once_all_succeed(space: Workspace, language: Language) -> None:
    _, app = from_git(space, language)
    forget_everything(space, app)
    with ThreadPoolExecutor(10) as pool:
        list(pool.map(lambda _: space.expect_answer(language, app, 42), range(10)))


def kill_at_any_moment_is_survived(space: Workspace, language: Language) -> None:
    _, app = from_git(space, language)
    for milliseconds in range(0, 120, 3):
        forget_everything(space, app)
        process = subprocess.Popen([space.binary, "build"], cwd=app, env=space.env, start_new_session=True,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        time.sleep(milliseconds / 1000)
        os.killpg(process.pid, 9)
        process.wait()
        space.expect_answer(language, app, 42)


def closed_pipe_ends_quietly(space: Workspace, language: Language) -> None:
    write(space.root / "loud.behl", 'while (true) { print("y"); }\n')
    try:
        done = subprocess.run(["sh", "-c", 'timeout 9 "$0" run loud.behl | head -1', space.binary], cwd=space.root,
                              env=space.env, capture_output=True, text=True, timeout=5, check=False)
    except subprocess.TimeoutExpired:
        done = None
    require(done and (done.stdout, done.stderr) == ("y\n", ""), "it went on, or complained")


def cases(context: Context) -> Iterator[Case]:
    plan = [
        (LANGUAGES, [restored_older_file_is_seen, deleted_module_is_not_served_from_the_cache,
                     damaged_cache_is_a_miss, windows_text_is_the_same_source, deep_nesting_is_refused]),
        (SCRIPTS, [endless_recursion_is_an_error]),
        (ARTIFACT, [changed_output_is_restored]),
        ([BEHL], [new_file_shadows_a_package, long_chain_of_imports_builds, add_keeps_bom_and_line_ends,
                  merged_lock_is_repaired, misspelt_key_is_named, users_folder_is_not_replaced,
                  edit_stays_in_its_project, ten_at_once_all_succeed, kill_at_any_moment_is_survived,
                  closed_pipe_ends_quietly]),
    ]
    for languages, scenarios in plan:
        for scenario in scenarios:
            for language in languages:
                yield Case(f"{language.name}/{scenario.__name__}", partial(play, context, scenario, language))
