//! `graft lsp`, driven as an editor drives it.

mod client;

use client::{Editor, manifest};
use serde_json::{Value, json};

struct Sample {
    language: &'static str,
    extension: &'static str,
    /// Exports `scale(size, factor)`.
    library: &'static str,
    /// With `sca` still to complete, and after it is completed.
    before: &'static str,
    after: &'static str,
    /// An import as far as it is typed, and the path that it is offered.
    import: (&'static str, &'static str),
}

const SAMPLES: [Sample; 5] = [
    Sample {
        language: "behl",
        extension: "behl",
        library: "module;\n/// Grows it.\nexport function scale(size, factor) {\n    return size * factor;\n}\n",
        before: "print(sca(2, 3));\n",
        after: "const sizes = import(\"./sizes\");\nprint(sizes.scale(2, 3));\n",
        import: ("const s = import(\"", "./sizes"),
    },
    Sample {
        language: "melon",
        extension: "ms",
        library: "/// Grows it.\nfunc scale |size, factor| => {\n    return size * factor;\n}\nreturn { scale = scale };\n",
        before: "io.print(sca(2, 3));\n",
        after: "let sizes = import(\"sizes\");\nio.print(sizes.scale(2, 3));\n",
        import: ("let s = import(\"si", "sizes"),
    },
    Sample {
        language: "teascript",
        extension: "tea",
        library: "/// Grows it.\nexport function scale(size, factor)\n{\n    return size * factor\n}\n",
        before: "print(sca(2, 3))\n",
        after: "import \"./sizes\" as sizes\nprint(sizes.scale(2, 3))\n",
        import: ("from \"", "./sizes"),
    },
    Sample {
        language: "blend65",
        extension: "blend",
        library: "module sizes;\n/// Grows it.\nexport function scale(size: byte, factor: byte): byte {\n  return size * factor;\n}\n",
        before: "module Main;\nexport function main(): void {\n  poke(1024, sca(2, 3));\n}\n",
        after: "module Main;\nimport { scale } from sizes;\nexport function main(): void {\n  poke(1024, scale(2, 3));\n}\n",
        import: ("module Main;\nimport { a } from c64.t", "c64.text"),
    },
    Sample {
        language: "blech",
        extension: "blc",
        library: "module exposes scale\n/// Grows it.\nfunction scale (size: int32, factor: int32) returns int32\n    return size * factor\nend\n",
        before: "@[EntryPoint]\nactivity Main ()\n    let n = sca(2, 3)\n    await n > 1\nend\n",
        after: "import sizes \"sizes\"\n@[EntryPoint]\nactivity Main ()\n    let n = sizes.scale(2, 3)\n    await n > 1\nend\n",
        import: ("import s \"", "sizes"),
    },
];

impl Sample {
    /// The editor, and the names of the main file and of the library.
    fn open(&self, text: &str) -> (Editor, String, String) {
        let (main, library) =
            (format!("src/main.{}", self.extension), format!("src/sizes.{}", self.extension));
        let settings = manifest("app", self.language) + "source = \"src\"\n";
        let mut editor = Editor::start(&[("Graft.toml", &settings), (&main, text), (&library, self.library)]);
        editor.write(&main, text);
        (editor, main, library)
    }
}

fn all(list: &Value, key: &str) -> Value {
    list.as_array()
        .unwrap_or_else(|| panic!("no list: {list}"))
        .iter()
        .map(|item| item[key].clone())
        .collect()
}

#[test]
fn a_completion_writes_its_import_and_the_program_checks() {
    for sample in &SAMPLES {
        let (mut editor, main, _) = sample.open(sample.before);
        editor.diagnostics(&main, "sca");
        let item = editor.completion(&main, "sca", "scale");
        assert_eq!(
            editor.edited(&main, &json!([item["textEdit"], item["additionalTextEdits"][0]])),
            sample.after
        );
        editor.write(&main, sample.after);
        editor.diagnostics(&main, "");
        editor.write(&main, sample.import.0);
        editor.completion(&main, sample.import.0, sample.import.1);
    }
}

#[test]
fn a_call_is_explained_and_followed() {
    for sample in &SAMPLES {
        let (mut editor, main, library) = sample.open(sample.after);
        let hover = editor.at("hover", &main, "scale", json!({}))["contents"]["value"].to_string();
        assert!(hover.contains("scale(size") && hover.contains("Grows it."), "{hover}");
        assert_eq!(editor.at("signatureHelp", &main, "(2, ", json!({}))["activeParameter"], 1);
        assert_eq!(editor.at("definition", &main, "scale", json!({}))["uri"], editor.uri(&library));
        let hints = all(&editor.at("inlayHint", &main, "", json!({})), "label").to_string();
        assert!(hints.contains(r#""size:","factor:""#), "{hints}");
        assert_eq!(hints.contains(": int32"), sample.language == "blech", "{hints}");
        assert_eq!(all(&editor.at("documentSymbol", &library, "", json!({})), "name"), json!(["scale"]));
        assert_eq!(
            all(&editor.ask("workspace/symbol", json!({ "query": "scl" }))["result"], "name"),
            json!(["scale"])
        );
        let body = sample.library.lines().position(|line| line.contains("size * factor")).unwrap();
        assert_eq!(editor.at("foldingRange", &library, "", json!({}))[0]["endLine"], body);
    }
}

#[test]
fn a_rename_reaches_closed_files_and_refuses_a_clash() {
    for sample in &SAMPLES {
        let (mut editor, main, library) = sample.open(sample.after);
        let changes = editor.at("rename", &main, "scale", json!({ "newName": "grow" }))["changes"].take();
        for name in [&main, &library] {
            assert_eq!(
                editor.edited(name, &changes[editor.uri(name)]),
                editor.text(name).replace("scale", "grow")
            );
        }
        for name in ["factor", "while", "a b"] {
            assert_eq!(
                editor.at("rename", &library, "return size", json!({ "newName": name }))["code"],
                -32803
            );
        }
    }
}

#[test]
fn a_closed_importer_hears_of_an_edit_and_an_open_one_of_the_disk() {
    let sample = &SAMPLES[0];
    let (mut editor, main, library) = sample.open(sample.after);
    editor.diagnostics(&main, "");
    std::fs::write(editor.root.join(&library), sample.library.replace("scale", "scales")).unwrap();
    editor.diagnostics(&main, "no member `scale`");
    editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(&main) } }));
    editor.write(&library, sample.library);
    editor.diagnostics(&main, "");
    editor.write(&library, "module;\n");
    editor.diagnostics(&main, "no member `scale`");
}

#[test]
fn a_closed_importer_hears_of_a_file_that_opens_with_unsaved_text() {
    let sample = &SAMPLES[0];
    let settings = manifest("app", sample.language);
    let files =
        [("Graft.toml", &*settings), ("src/main.behl", sample.after), ("src/sizes.behl", sample.library)];
    let mut editor = Editor::start(&files);
    editor.write("src/sizes.behl", "module;\n");
    editor.diagnostics("src/main.behl", "no member `scale`");
}

#[test]
fn a_lone_file_takes_incremental_edits_fixes_and_formatting() {
    let mut editor = Editor::start(&[]);
    editor.write("a.tea", "import math\r\nprint(\"é😀\", 1)\r\n");
    let range = json!({ "start": { "line": 1, "character": 16 }, "end": { "line": 1, "character": 17 } });
    let change = json!({ "range": range, "text": "math.flor(1)" });
    editor.tell(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": editor.uri("a.tea") }, "contentChanges": [change] }),
    );
    assert_eq!(
        editor.diagnostics("a.tea", "flor")[0]["range"]["start"],
        json!({ "line": 1, "character": 21 })
    );
    editor.write("a.tea", "import math\nprint(math.flor(  1))\n");
    let edits =
        editor.at("codeAction", "a.tea", "", json!({}))[0]["edit"]["changes"][editor.uri("a.tea")].take();
    assert_eq!(editor.edited("a.tea", &edits), "import math\nprint(math.floor(  1))\n");
    let edits = editor.at("formatting", "a.tea", "", json!({}));
    assert_eq!(editor.edited("a.tea", &edits), "import math\nprint(math.flor(1))\n");
    editor.write("a.tea", "var a = 1\nprint(a)");
    let tokens = [[0, 0, 3, 7, 0], [0, 4, 1, 6, 1], [0, 4, 1, 8, 0], [1, 0, 5, 2, 4], [0, 6, 1, 6, 0]];
    assert_eq!(editor.at("semanticTokens/full", "a.tea", "", json!({}))["data"], json!(tokens.concat()));
}

#[test]
fn a_rename_refuses_to_capture_an_outer_name() {
    let mut editor = Editor::start(&[]);
    editor.write("a.behl", "let total = 1;\nfunction f(step) { return total + step; }\nprint(f(1));\n");
    for (needle, name) in [("f(step", "total"), ("let total", "step"), ("let total", "print")] {
        let refusal = editor.at("rename", "a.behl", needle, json!({ "newName": name }));
        assert!(refusal["message"].as_str().unwrap().contains("capture"), "{refusal}");
    }
}

#[test]
fn a_rename_crosses_the_members_of_a_workspace_and_their_languages() {
    let app =
        manifest("app", "teascript") + "source = \"src\"\n[dependencies]\nsizes = { path = \"../sizes\" }\n";
    let mut editor = Editor::start(&[
        ("Graft.toml", "[workspace]\nmembers = [\"app\", \"sizes\"]\n"),
        ("app/Graft.toml", &app),
        ("app/src/main.tea", "from \"sizes/grow\" import scale\nprint(scale(1, 2))\n"),
        ("sizes/Graft.toml", &(manifest("sizes", "behl") + "source = \"src\"\n")),
        ("sizes/src/lib.behl", "module;\n"),
        ("sizes/src/grow.behl", SAMPLES[0].library),
    ]);
    let changes =
        editor.at("rename", "sizes/src/grow.behl", "scale", json!({ "newName": "times" }))["changes"].take();
    let main = editor.edited("app/src/main.tea", &changes[editor.uri("app/src/main.tea")]);
    assert_eq!(main, "from \"sizes/grow\" import times\nprint(times(1, 2))\n");
}

#[test]
fn a_bundled_module_can_be_read_but_not_renamed_in() {
    let (mut editor, main, _) = SAMPLES[3].open("module Main;\nimport { newLine } from c64.text;\n");
    let place = editor.at("definition", &main, "newLine", json!({}));
    let text = std::fs::read_to_string(
        url::Url::parse(place["uri"].as_str().unwrap()).unwrap().to_file_path().unwrap(),
    )
    .unwrap();
    assert!(
        text.lines()
            .nth(place["range"]["start"]["line"].as_u64().unwrap() as usize)
            .unwrap()
            .contains("function newLine")
    );
    assert_eq!(editor.at("rename", &main, "newLine", json!({ "newName": "feed" }))["code"], -32803);
    editor.completion(&main, "{ ", "printNumber");
}

#[test]
fn the_manifest_is_checked_and_completed() {
    let (mut editor, ..) = SAMPLES[0].open(SAMPLES[0].after);
    editor.write("Graft.toml", &(manifest("app", "behl") + "licence = \"MIT\"\n"));
    assert_eq!(editor.diagnostics("Graft.toml", "licence")[0]["range"]["start"]["line"], 4);
    editor.write("Graft.toml", &(manifest("app", "behl") + "desc\n[lints]\nunu"));
    editor.completion("Graft.toml", "desc", "description");
    editor.completion("Graft.toml", "unu", "unused-import");
}

#[test]
fn bad_requests_are_refused_and_the_end_is_orderly() {
    let mut editor = Editor::start(&[]);
    assert_eq!(editor.ask("textDocument/hover", json!({ "textDocument": 1 }))["error"]["code"], -32602);
    assert_eq!(editor.ask("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("shutdown", Value::Null).get("result"), Some(&Value::Null));
    editor.tell("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[cfg(unix)]
#[test]
fn unsaved_text_outlives_a_fault_in_the_analysis() {
    let mut editor = Editor::start(&[]);
    editor.write("a.tea", "function twice(n) { return n * 2 }\ntwice(1)\n");
    let log = editor.take(|message| message["method"] == "window/logMessage");
    let worker = log["params"]["message"].as_str().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    rustix::process::kill_process(
        rustix::process::Pid::from_raw(worker).unwrap(),
        rustix::process::Signal::KILL,
    )
    .unwrap();
    editor.take(|message| message["method"] == "window/showMessage");
    assert_eq!(editor.at("hover", "a.tea", "\ntwice", json!({}))["contents"]["value"], "twice(n)");
}
