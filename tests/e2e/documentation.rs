//! `graft doc` and `graft test --doc`.

use std::path::{Path, PathBuf};

use crate::sandbox::{Outcome, Sandbox};

/// A language, the path of a module, and its text with `DOC` for the comment of `area`.
const SHAPES: [(&str, &str, &str); 5] = [
    (
        "behl",
        "src/shapes.behl",
        "module;\nDOC\nexport function area(width, height) { return width * height; }\n",
    ),
    (
        "melon",
        "shapes.ms",
        "\nDOC\nfunc area |width, height| => { return width * height; }\nreturn { area = area };\n",
    ),
    ("teascript", "src/shapes.tea", "\nDOC\nexport function area(width, height) { return width * height }\n"),
    (
        "blend65",
        "src/shapes.blend",
        "module shapes;\nDOC\nexport function area(width: byte, height: byte): word { return width * height; }\n",
    ),
    (
        "blech",
        "src/shapes.blc",
        "module exposes area\nDOC\nfunction area (width: int32, height: int32) returns int32\n    return width * height\nend\n",
    ),
];
const BEHL: (&str, &str, &str) = SHAPES[0];
const SITE: &str = "app/target/doc";

/// The comment starts on line 2.
fn project((language, path, text): (&str, &str, &str), comment: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.graft(".", &format!("init app --lang {language}")).succeeds();
    let lines: Vec<String> = comment.lines().map(|line| format!("/// {line}")).collect();
    sandbox.write(&format!("app/{path}"), text.replace("DOC", &lines.join("\n")));
    sandbox
}

fn page(sandbox: &Sandbox, path: &str) -> String {
    sandbox.read(&format!("{SITE}/graft-pages/{path}.html"))
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { pages_under(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|it| it == "html")).collect()
}

fn assert_links_lead_somewhere(sandbox: &Sandbox) {
    for file in pages_under(&sandbox.path(SITE)) {
        let text = std::fs::read_to_string(&file).unwrap();
        let links = text.split(" href=\"").skip(1).chain(text.split(" src=\"").skip(1));
        for link in links.map(|rest| &rest[..rest.find('"').unwrap()]).filter(|it| !it.starts_with('#')) {
            let url = url::Url::from_file_path(&file).unwrap().join(link).unwrap();
            let target = std::fs::read_to_string(url.to_file_path().unwrap());
            let has_anchor =
                |text: String| url.fragment().is_none_or(|id| text.contains(&format!("id=\"{id}\"")));
            assert!(target.is_ok_and(has_anchor), "{} links to {link}", file.display());
        }
    }
}

#[test]
fn every_language_gets_signatures_comments_sources_and_its_library() {
    let signatures = [
        "area(width, height)",
        "area(width, height)",
        "area(width, height)",
        "area(width: <span class=\"keyword\">byte</span>, height",
        "area(width: <span class=\"keyword\">int32</span>, height",
    ];
    for (sample @ (language, path, _), signature) in SHAPES.into_iter().zip(signatures) {
        let sandbox = project(sample, "Of a *rectangle*. See [`area`].");
        sandbox.graft("app", "doc").succeeds().says("target/doc/index.html");
        let file = path.trim_start_matches("src/");
        let module = page(&sandbox, &format!("modules/app/{file}"));
        let comment = "Of a <em>rectangle</em>. See <a href=\"#area\"><code>area</code></a>.";
        for wanted in [signature, comment, &format!("source/app/{file}.html#L3")] {
            assert!(module.contains(wanted), "{wanted} is not in {module}");
        }
        assert!(
            page(&sandbox, &format!("source/app/{file}")).contains("<span class=\"function\">area</span>")
        );
        assert!(page(&sandbox, &format!("packages/built-in.{language}")).contains(">testing</a>"));
        let index = sandbox.read(&format!("{SITE}/graft-pages/search-index.js"));
        assert!(index.contains(&format!("\"graft-pages/modules/app/{file}.html#area\",\"Of a rectangle.")));
        assert_links_lead_somewhere(&sandbox);
    }
}

#[test]
fn the_modules_bundled_with_blend65_have_comments() {
    let sandbox = project(SHAPES[3], "Area.");
    sandbox.graft("app", "doc").succeeds();
    assert!(page(&sandbox, "packages/built-in.blend65").contains("<dd>The two joystick ports.</dd>"));
    assert!(page(&sandbox, "modules/built-in.blend65/c64/audio.blend").contains("<p>From 0 to 15.</p>"));
}

#[test]
fn what_users_write_stays_text() {
    let text = "<script>a()</script>\n\nx <b onclick=a()>y</b> [z](javascript:a()) <javascript:a()>\n\
        ![i](https://example.com/i.png)\n```\"><script>\n</pre><script>\n```";
    let sandbox = project(BEHL, text);
    sandbox.write("app/README.md", text);
    sandbox.write("app/src/a #&'%.behl", "print(\"</pre><script>\");\n");
    sandbox.graft("app", "doc").succeeds();
    for file in pages_under(&sandbox.path(SITE)) {
        let page = std::fs::read_to_string(&file).unwrap();
        for markup in ["<script>", "<b ", "<img", "href=\"javascript"] {
            assert!(!page.contains(markup), "{markup} is in {}", file.display());
        }
    }
    assert!(page(&sandbox, "modules/app/shapes.behl").contains("x &lt;b onclick=a()&gt;y&lt;/b&gt; z"));
    std::fs::remove_file(sandbox.path("app/README.md")).unwrap();
    sandbox.write("app/src/shapes.behl", "");
    sandbox.graft("app", "doc").succeeds();
    assert_links_lead_somewhere(&sandbox);
}

#[test]
fn a_dependency_in_another_language_is_covered_but_not_what_it_hides() {
    let sandbox = project(BEHL, "Area.");
    sandbox.graft(".", "init dep --lib --lang teascript").succeeds();
    let class =
        "/// Piles.\nexport class Stack {\n/// Adds one.\nfunction push(item) {}\n}\nfunction hidden() {}\n";
    sandbox.write("dep/src/stack.tea", format!("/// Last in, first out.\n\n{class}"));
    sandbox.graft("app", "add dep --path ../dep").succeeds();
    sandbox.graft("app", "doc").succeeds();
    assert!(page(&sandbox, "packages/dep").contains(">dep/stack</a></dt><dd>Last in, first out.</dd>"));
    let module = page(&sandbox, "modules/dep/stack.tea");
    assert!(
        module.contains("id=\"Stack.push\"") && module.contains("Adds one.") && !module.contains("hidden(")
    );
    assert!(page(&sandbox, "modules/built-in.teascript/math").contains("id=\"floor\""));
}

#[test]
fn a_run_replaces_only_its_own_pages_and_a_syntax_error_none() {
    let sandbox = project(BEHL, "Area.");
    sandbox.write(&format!("{SITE}/notes.txt"), "mine");
    sandbox.graft("app", "doc").succeeds();
    sandbox.write("app/src/shapes.behl", "let = ;\n");
    sandbox.graft("app", "doc").fails_with("src/shapes.behl:1");
    assert!(page(&sandbox, "modules/app/shapes.behl").contains("Area."));
    std::fs::remove_file(sandbox.path("app/src/shapes.behl")).unwrap();
    sandbox.graft("app", "doc").succeeds();
    assert!(!sandbox.path(SITE).join("graft-pages/modules/app/shapes.behl.html").exists());
    assert_eq!(sandbox.read(&format!("{SITE}/notes.txt")), "mine");
}

#[cfg(unix)]
#[test]
fn open_hands_the_front_page_to_the_browser() {
    let sandbox = project(BEHL, "Area.");
    let open = |browser| Outcome::of(sandbox.command("app", &["doc", "--open"]).env("BROWSER", browser));
    let front_page = sandbox.path(SITE).join("index.html");
    assert_eq!(open("echo").succeeds().stdout.trim_end(), front_page.to_str().unwrap());
    open("false").fails_with("set BROWSER");
}

#[test]
fn examples_run_and_a_failure_points_into_the_comment() {
    for (sample @ (language, path, _), print) in SHAPES.into_iter().zip(["print", "io.print", "print"]) {
        let call = format!("{print}(shapes.area(2, 3));");
        let comment = format!(
            "```\n{call} // expect: 6\n```\n```{language}\n{call} // expect: 7\n```\n```\nshapes.nothing();\n```\n\
             ```ignore\n)\n```\n```text\n)\n```"
        );
        let sandbox = project(sample, &comment);
        let outcome = sandbox.graft("app", "test --doc").fails_with("");
        let column = "/// ".len() + call.len() + 2;
        for wanted in [
            format!("ok   {path}: area (line 2)\n"),
            format!("FAIL {path}: area (line 5)\n"),
            format!("{path}:6:{column}"),
            format!("{path}:9:"),
            "1 passed, 2 failed\n".to_owned(),
        ] {
            assert!(outcome.stdout.contains(&wanted), "{wanted} is not in {}", outcome.stdout);
        }
        assert!(!outcome.stdout.contains("example-in-comment"), "{}", outcome.stdout);
        sandbox.graft("app", "test --doc volume").succeeds().says("no test matches `volume`");
        assert!(sandbox.graft("app", "test").succeeds().stdout.ends_with("1 passed, 0 failed\n"));
    }
}

#[test]
fn examples_of_a_compiled_language_are_refused() {
    project(SHAPES[3], "Area.").graft("app", "test --doc").fails_with("this package is in Blend65");
}
