"""init, add, build, run and test, as a user drives them, in every language."""

import os
import re
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from harness import Case, Context
from project import (
    BEHL,
    BLECH,
    BLEND65,
    LANGUAGES,
    MELON,
    SCRIPTS,
    Language,
    Workspace,
    parse_json,
    play,
    read,
    require,
    write,
)


def linked(space: Workspace, language: Language) -> tuple[Path, Path]:
    dep, app = space.library(language, "dep", 42), space.program(language)
    space.graft(app, "add", "dep", "--path", "../dep")
    return dep, app


def from_git(space: Workspace, language: Language) -> tuple[Path, Path]:
    dep, app = space.library(language, "dep", 42), space.program(language)
    for command in (["init"], ["add", "."], ["commit", "-m", "first"]):
        space.git(dep, *command)
    space.graft(app, "add", "dep", "--git", dep.as_uri())
    return dep, app


def scaffold_builds_and_passes_its_test(space: Workspace, language: Language) -> None:
    for name, flags in (("app", []), ("lib", ["--lib"])):
        space.graft(space.root, "init", name, "--lang", language.name, *flags)
        require((space.root / name).is_dir(), "init made no folder")
        space.graft(space.root / name, "build")
        report = space.graft(space.root / name, "test", "--junit", "report.xml").stdout
        require(re.search(r"\b[1-9]\d* passed, 0 failed", report), f"no test passed: {report[-80:]!r}")
        junit = ElementTree.fromstring(read(space.root / name / "report.xml"))
        require(junit.findall(".//testcase"), "the JUnit report has no test case")


def path_dependency_is_live(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    space.expect_answer(language, app, 42)
    require((app / language.folder / "dep").is_dir(), f"nothing at {language.folder}/dep")
    space.library(language, "dep", 43)
    space.expect_answer(language, app, 43)


def git_dependency_stays_pinned_until_update(space: Workspace, language: Language) -> None:
    dep, app = from_git(space, language)
    space.library(language, "dep", 43)
    space.git(dep, "commit", "-am", "second")
    shutil.rmtree(app / language.folder, ignore_errors=True)
    shutil.rmtree(space.root / "home", ignore_errors=True)
    space.expect_answer(language, app, 42, "--locked")
    space.graft(app, "update")
    space.expect_answer(language, app, 43)


def only_the_edited_module_is_rebuilt(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    require(len(space.rebuilt(app)) >= 2, "the first build did not compile both modules")
    require(space.rebuilt(app) == [], "a second build compiled again")
    os.utime(app / language.main_file)
    require(space.rebuilt(app) == [], "touching a file compiled it again")
    space.library(language, "dep", 43)
    again = space.rebuilt(app)
    require(len(again) == 1 and language.main_file not in again, f"a body edit rebuilt {again}")
    space.expect_answer(language, app, 43)


def graph_lists_imports_first(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    modules = parse_json(space.graft(app, "graph", "--format", "json").stdout)["modules"]
    paths = [module["path"] for module in modules]
    require(len(paths) == 2 and paths[1] == language.main_file, f"order: {paths}")
    require(modules[1]["imports"] == paths[:1], f"imports: {modules[1]['imports']}")


def missing_package_is_named(space: Workspace, language: Language) -> None:
    app = space.program(language, uses="absent")
    space.attempt(app, "build").expect_failure().expect_in_stderr("absent").expect_in_stderr(language.main_file)


def failed_add_changes_nothing(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    before = read(app / "Graft.toml"), read(app / "Graft.lock")
    space.attempt(app, "add", "ghost", "--path", "../ghost").expect_failure().expect_in_stderr("ghost")
    require(before == (read(app / "Graft.toml"), read(app / "Graft.lock")), "manifest or lock changed")


def remove_keeps_comments_and_users_files(space: Workspace, language: Language) -> None:
    space.library(language, "dep", 42)
    app = space.program(language)
    original = b"# keep me\n" + read(app / "Graft.toml")
    (app / "Graft.toml").write_bytes(original)
    write(app / language.folder / "mine" / "notes.txt", "mine")
    space.graft(app, "add", "dep", "--path", "../dep")
    require(b"../dep" in read(app / "Graft.toml"), "add did not edit the manifest")
    space.graft(app, "remove", "dep")
    require(read(app / "Graft.toml").startswith(b"# keep me\n"), "the comment is gone")
    require(not (app / language.folder / "dep").exists(), "the package is still installed")
    require(read(app / language.folder / "mine" / "notes.txt") == b"mine", "the user's file changed")
    require((space.root / "dep" / language.lib_file.replace("NAME", "dep")).is_file(), "its source is gone")


def wrong_expectation_fails_the_run(space: Workspace, language: Language) -> None:
    _, app = linked(space, language)
    source, suffix = language.main.replace("DEP", "dep"), Path(language.main_file).suffix
    write(app / "tests" / f"right{suffix}", source + "// expect: 42\n")
    write(app / "tests" / f"wrong{suffix}", source + "// expect: 41\n")
    result = space.attempt(app, "test")
    require(result.status == 1 and "1 passed, 1 failed" in result.stdout, f"{result.status}: {result.stdout[-80:]!r}")


def imports_a_package_in(space: Workspace, language: Language, other: Language) -> None:
    space.library(other, "dep", 42)
    app = space.program(language)
    space.graft(app, "add", "dep", "--path", "../dep")
    space.expect_answer(language, app, 42)


def artifacts_do_not_depend_on_the_folder(space: Workspace, language: Language) -> None:
    _, app = from_git(space, language)
    copy = space.root / "else where" / "app"
    shutil.copytree(app, copy, symlinks=True, ignore=shutil.ignore_patterns("target"))
    artifact = {BLEND65: "app.prg", BLECH: "main.c", MELON: "main.mbc"}[language]
    for folder in (app, copy):
        shutil.rmtree(space.root / "home", ignore_errors=True)  # a shared cache would hide a difference
        space.graft(folder, "build")
    require(read(app / "target" / artifact) == read(copy / "target" / artifact), f"{artifact} differs")


def cycle_names_every_import(space: Workspace, _: Language) -> None:
    app = space.program(BEHL, uses="./a")
    for name, target in ("ab", "bc", "ca"):
        write(app / "src" / f"{name}.behl", f'module;\nconst other = import("./{target}");\n')
    result = space.attempt(app, "build").expect_failure().expect_in_stderr("cycl")
    for name in "abc":
        result.expect_in_stderr(f"{name}.behl:2")


def cases(context: Context) -> Iterator[Case]:
    everywhere = [
        scaffold_builds_and_passes_its_test, path_dependency_is_live, git_dependency_stays_pinned_until_update,
        only_the_edited_module_is_rebuilt, graph_lists_imports_first, missing_package_is_named,
        failed_add_changes_nothing, remove_keeps_comments_and_users_files,
    ]
    plan = [(scenario, language) for scenario in everywhere for language in LANGUAGES]
    plan += [(wrong_expectation_fails_the_run, language) for language in SCRIPTS]
    plan += [(artifacts_do_not_depend_on_the_folder, language) for language in (MELON, BLEND65, BLECH)]
    plan += [(cycle_names_every_import, BEHL)]
    for scenario, language in plan:
        yield Case(f"{language.name}/{scenario.__name__}", partial(play, context, scenario, language))
    for language in SCRIPTS:
        for other in (other for other in SCRIPTS if other is not language):
            yield Case(f"mixed/{language.name[:3]}-imports-{other.name[:3]}",
                       partial(play, context, imports_a_package_in, language, other))
