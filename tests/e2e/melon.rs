//! Melon: the search and cache of `import`, packages, bytecode, limits, and values from Behl.

use crate::sandbox::{Sandbox, repository};

fn run(files: &[(&str, &str)], arguments: &str) -> crate::sandbox::Outcome {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    sandbox.graft(".", arguments)
}

/// Builds `text`, and gives the bytecode.
fn bytecode(text: &str) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.write("a.ms", text);
    sandbox.graft(".", "build a.ms").succeeds();
    std::fs::read(sandbox.path("target/a.mbc")).unwrap()
}

#[track_caller]
fn prints_from_source_and_bytecode(text: &str, expected: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("a.ms", text);
    sandbox.write("b.mbc", bytecode(text));
    sandbox.graft(".", "run a.ms").prints(expected);
    sandbox.graft(".", "run b.mbc").prints(expected);
}

#[test]
fn every_case_prints_the_same_from_bytecode() {
    for entry in repository().join("tests/cases/melon").read_dir().unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let expected: String = text
            .lines()
            .filter_map(|line| Some(line.split_once("// expect: ")?.1.to_owned() + "\n"))
            .collect();
        if !expected.is_empty() {
            let sandbox = Sandbox::new();
            sandbox.write("a.mbc", bytecode(&text));
            let printed = sandbox.graft(".", "run a.mbc").succeeds().stdout;
            assert_eq!(printed.replace(" \n", "\n"), expected);
        }
    }
}

#[test]
fn the_default_paths_are_tried_in_order() {
    let within = ["x", "x.ms", "x.mbc", "x/index.ms", "x/index.mbc"];
    let in_folder = |folder: &'static str| within.map(|file| format!("{folder}/{file}"));
    let mut packages = in_folder("app/mel_seeds");
    packages.rotate_left(1);
    let order = [&in_folder("app/lib")[..], &in_folder("app"), &packages, &["x".to_owned()]].concat();
    let built = bytecode("return this.path;");
    for (position, first) in order.iter().enumerate() {
        let sandbox = Sandbox::new();
        sandbox.write("app/main.ms", "io.print(import(\"lib/user\"));");
        sandbox.write("app/lib/user.ms", "return import(\"x\");");
        // `x` cannot be both a file and a folder, so the earlier of the two stays.
        for file in &order[position..] {
            let path = sandbox.path(file);
            if !path.is_dir() && !path.parent().unwrap().is_file() {
                sandbox.write(file, if file.ends_with(".mbc") { &built[..] } else { b"return this.path;" });
            }
        }
        sandbox.graft(".", "run app/main.ms").prints(&format!("{}\n", sandbox.path(first).display()));
    }
}

#[test]
fn a_program_may_change_the_paths() {
    let main = r###"
        import.paths[] = "$$/../vendor/??/??.ms";
        io.print(import("far"));
        import.paths = ["##/plugins/p_??.ms"];
        let loader = import("loader");
        io.print(loader(), import("inner", "app/plugins/any.ms"));
        import.paths = [];
        io.print(import("vendor/far/far.ms"));
        import("main");
    "###;
    let files = [
        ("app/main.ms", main),
        ("vendor/far/far.ms", "return \"far\";"),
        ("app/plugins/p_loader.ms", "return => { return import(\"inner\"); };"),
        ("app/plugins/plugins/p_inner.ms", "return \"inner\";"),
    ];
    let outcome = run(&files, "run app/main.ms").fails_with("cannot find module `main`").says("main.ms:9");
    assert_eq!(outcome.stdout, "far\ninner inner\nfar\n");
    run(&files, "check app/main.ms").succeeds().says("warning");
}

#[test]
fn the_cache_and_the_call_operator_are_the_programs_own() {
    let main = r#"
        io.print(import("tick"), import("./sub/../tick"), import("nothing"), import("nothing"), #import.cache);
        let key = path.realpath("tick.ms");
        import.cache[key] = "mine";
        io.print(import("tick"));
        object.removeKey(import.cache, key);
        io.print(import("tick"));
        import.cache = {};
        let original = import[object.symbols.callOperator];
        import[object.symbols.callOperator] = |name| => { return original("tick") * 10; };
        io.print(import("anything"));
    "#;
    let files = [
        ("main.ms", main),
        ("sub/empty.ms", ""),
        ("tick.ms", "ticks = (ticks ?? 0) + 1; return ticks;"),
        ("nothing.ms", "io.print(\"once\");"),
    ];
    run(&files, "run main.ms").prints("once\n1 1 null null 2\nmine\n2\n30\n");
}

#[test]
fn a_cycle_is_an_error_only_if_it_never_ends() {
    let guarded = "depth = (depth ?? 0) + 1; if (depth < 3) import(\"b\"); io.print(depth);";
    run(&[("a.ms", guarded), ("b.ms", "import(\"a\");")], "run a.ms").prints("3\n3\n3\n");
    let endless = [("a.ms", "import(\"b\");"), ("b.ms", "\nimport(\"a\");")];
    for command in ["run a.ms", "check a.ms"] {
        run(&endless, command).fails_with("cycle").says("a.ms:1").says("b.ms:2");
    }
}

#[test]
fn a_missing_module_is_an_error_only_where_the_import_is_sure_to_run() {
    run(&[("a.ms", "import(\"gone\");")], "check a.ms").fails_with("cannot find module `gone`");
    for text in [
        "if (x) import(\"gone\");",
        "f = => { import(\"gone\"); };",
        "x = x ?? import(\"gone\");",
        "if (x) return; import(\"gone\");",
    ] {
        run(&[("a.ms", text)], "check a.ms").succeeds().says("warning: cannot find module `gone`");
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.mbc", bytecode("if (x) import(\"gone\");"));
    let warning = sandbox.graft(".", "check a.mbc").succeeds().says("cannot find module `gone`").stderr;
    assert!(!warning.contains("MELON"), "{warning}");
}

#[test]
fn the_target_folder_runs_by_itself() {
    let sandbox = Sandbox::new();
    sandbox.manifest("usual", "melon", "");
    sandbox.write("usual/index.ms", "return import(\"parts/one.ms\") + 1;");
    sandbox.write("usual/parts/one.ms", "return 1;");
    sandbox.write("bare/bare.ms", "return import(\"made\");");
    sandbox.write("bare/made.mbc", bytecode("return 40;"));
    sandbox.manifest("app", "melon", "usual = { path = \"../usual\" }\nbare = { path = \"../bare\" }\n");
    sandbox.write("app/main.ms", "io.print(import(\"usual\") + import(\"bare\"));");
    assert!(!sandbox.graft("app", "build").succeeds().stderr.contains("warning"));
    assert!(!sandbox.path("app/mel_seeds/usual.ms").exists());
    std::fs::rename(sandbox.path("app/target"), sandbox.path("shipped")).unwrap();
    for folder in ["app", "usual", "bare"] {
        std::fs::remove_dir_all(sandbox.path(folder)).unwrap();
    }
    sandbox.graft(".", "run shipped/main.mbc").prints("42\n");
}

#[test]
fn bytecode_keeps_its_lines_and_a_damaged_file_is_named() {
    let sandbox = Sandbox::new();
    let built = bytecode("func f |a| => {\n    if (a > 0) io.print(a);\n    return a.b;\n}\nf(0);\n");
    sandbox.write("a.mbc", &built);
    sandbox.graft(".", "run a.mbc").fails_with("a.mbc:3 in f").says("a.mbc:5 in main");
    sandbox.write("a.mbc", &built[..built.len() - 1]);
    sandbox.write("main.ms", "import(\"a\");");
    sandbox.graft(".", "run main.ms").fails_with("cannot load a.mbc as Melon bytecode: it is cut short");
    sandbox.write("a.mbc", bytecode("return 7;"));
    sandbox.write("main.ms", "io.print(compiler.compile(io.read(io.open(\"a.mbc\")))({}));");
    sandbox.graft(".", "run main.ms").prints("7\n");
}

#[test]
fn bytecode_holds_more_variables_than_a_closure_can_name() {
    let variables: String = (0..600).map(|n| format!("let v{n} = {n};\n")).collect();
    let sum: String = (0..600).map(|n| format!("total = total + v{n};\n")).collect();
    let rest = "let made = [];
        for (let i in 0..2) { let own = i; made[] = => { own = own + v599; return own + i; }; }
        v599 = 1000;
        io.print(sum(), made[0](), made[1](), made[1]());";
    let text = format!("{variables}func sum => {{ let total = 0;\n{sum}return total; }}\n{rest}");
    prints_from_source_and_bytecode(&text, "180101 1000 1002 2002\n");
}

#[test]
fn a_program_past_the_formats_limits_still_runs_from_source() {
    let parameters: Vec<String> = (0..300).map(|n| format!("p{n}")).collect();
    let text = format!("func wide |{}| => {{ return p0; }} io.print(wide(1));", parameters.join(", "));
    run(&[("a.ms", &text)], "run a.ms").prints("1\n");
    run(&[("a.ms", &text)], "build a.ms").says("cannot hold a function with more than 254 parameters");
}

#[test]
fn nesting_and_recursion_have_limits() {
    for (open, close) in
        [("(", ")"), ("[", "]"), ("-", ""), ("1 + ", ""), ("{a = ", "}"), ("=> { return ", "; }"), ("", ".a")]
    {
        let text = format!("x = {}x{};", open.repeat(50_000), close.repeat(50_000));
        run(&[("a.ms", &text)], "run a.ms").fails_with("nested more than");
    }
    run(&[("a.ms", &"if (x) ".repeat(50_000))], "run a.ms").fails_with("nested more than");
    prints_from_source_and_bytecode(&format!("io.print({}1);", "1 + ".repeat(3_000)), "3001\n");
    let deep = "func down |n| => { if (n == 0) return 0; return 1 + down(n - 1); } io.print(down(100000));";
    prints_from_source_and_bytecode(deep, "100000\n");
    let through_hook =
        "let o = { [object.symbols.getIndexOperator] = |key| -> { return this[key]; } }; x = o[0];";
    run(&[("a.ms", through_hook)], "run a.ms").fails_with("stack overflow");
    let json = format!("io.print(json.parse(\"{}\"));", "[".repeat(200_000));
    run(&[("a.ms", &json)], "run a.ms").prints("null\n");
}

#[test]
fn syntax_errors_say_what_to_do() {
    let cases = [
        ("let a = 1\nlet b;", "a.ms:1:9", "end each statement with `;`"),
        ("a += 1;", "a.ms:1:3", "no `+=`"),
        ("let a; let a;", "a.ms:1:12", "already declared"),
        ("f = => { break; };", "a.ms:1:10", "outside any loop"),
        ("f = => { return this; };", "a.ms:1:17", "outside a method"),
        ("f(1) = 2;", "a.ms:1:1", "cannot assign"),
        ("x = a[];", "a.ms:1:6", "`[]` appends"),
        ("x = 9223372036854775808;", "a.ms:1:5", "does not fit"),
        ("x = \"\\u{110000}\";", "a.ms:1:6", "not a Unicode character"),
        ("x = 'a';", "a.ms:1:5", "double quotes"),
        ("for (i in a) {}", "a.ms:1:6", "for (let i in"),
    ];
    for (text, place, advice) in cases {
        run(&[("a.ms", text)], "check a.ms").fails_with(place).says(advice);
    }
}

#[test]
fn text_is_read_as_people_save_it() {
    let text = "// caf\u{e9}\r\nio.print(#\"\u{e9}\r\n\");\r\n";
    let utf16: Vec<u8> = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy: Vec<u8> = text.chars().map(|character| character as u8).collect();
    for (bytes, size) in [(format!("\u{FEFF}{text}").into_bytes(), "3\n"), (utf16, "3\n"), (legacy, "2\n")] {
        let sandbox = Sandbox::new();
        sandbox.write("mes donn\u{e9}es/a.ms", bytes);
        sandbox.write("sub/main.ms", "import(\"../mes donn\u{e9}es/a\");");
        sandbox.graft("sub", "run main.ms").prints(size);
    }
}

#[test]
fn the_core_modules_work_on_another_languages_containers() {
    let sandbox = Sandbox::new();
    sandbox.write("dep/init.behl", "module;\nexport const list = {1, 2, 3};\nexport const map = {a = 1};\nexport function size() { return #list; }\n");
    sandbox.manifest("app", "melon", "dep = { path = \"../dep\" }\n");
    let main = r#"
        let dep = import("dep");
        io.print(types.of(dep.list), types.of(dep.map), json.stringify([dep.list[1:] .. [4], dep.map]));
        dep.list[] = 9;
        array.delete(dep.list, 0, 1);
        for (let item in dep.list) io.print(item, dep.size(), array.lookup(dep.list, 5));
        object.merge(dep.map, { b = 2 });
        object.removeKey(dep.map, "a");
        for (let key in dep.map) io.print(key, object.hasKey(dep.map, key), object.clone(dep.map).b);
    "#;
    sandbox.write("app/main.ms", main);
    sandbox.graft("app", "run").prints("array object [[2,3,4],{\"a\":1}]\n3 2 null\n9 2 null\nb true 2\n");
}

#[test]
fn the_example_runs_and_passes_its_tests() {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("examples/melon"), ".");
    let report = "driver       3.26\ncook        41.87\nguide      -45.13\n";
    sandbox.graft("ledger", "run --locked").prints(report);
    sandbox.graft("ledger", "build").succeeds();
    sandbox.graft("ledger", "run target/main.mbc").prints(report);
    sandbox.graft("ledger", "test").succeeds();
    sandbox.graft("money", "test").succeeds();
}
