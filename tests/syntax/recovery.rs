//! What is reported, and what is still known, after the mistakes that people make.

use crate::analyse;

/// The lines with an error are exactly those that end in `// !`.
#[track_caller]
fn check(extension: &str, text: &str) {
    let model = analyse(extension, text);
    let line = |offset: u32| text[..offset as usize].matches('\n').count();
    let found: Vec<usize> = model.diagnostics.iter().map(|error| line(error.labels[0].span.start)).collect();
    let marked = text.lines().enumerate().filter(|(_, line)| line.ends_with("// !"));
    assert_eq!(found, marked.map(|(number, _)| number).collect::<Vec<_>>(), "{:#?}", model.diagnostics);
}

#[test]
fn each_broken_statement_is_reported() {
    check("behl", "let a = 1 + ; // !\nprint(a);\nfunction f() {\n  let b = * 2; // !\n  g(1 2); // !\n}\n");
    check("ms", "let a = 1 // !\nlet b = 2;\nfunc f |x| => {\n  x = [1, ; // !\n  return x +; // !\n}\n");
    check("tea", "var a = 3 +* 4 // !\nvar b = 1\nvar c = ] // !\nprint(\"x) // !\nprint(b)\n");
}

#[test]
fn blend65_recovers_at_each_level() {
    for text in [
        "import { a b } from c; // !\nenum E { A = , B } // !\nlet x: = 1; // !\nlet y: byte;\n",
        "function f(a byte): void { // !\n  let b = 1 // !\n  for (i = 0 to) { // !\n    g(,); // !\n  }\n}\n",
        "function f() {\n  switch (a) {\n    case : // !\n      b = ; // !\n    default:\n      c();\n  }\n}\n",
        "function f() {\n  if (a) {\n    b();\n  c(); // !\n}\nfunction g() {\n}\n",
        "const A = \"one; // !\nconst B = \"two\";\nconst C = 1x; // !\n",
    ] {
        check("blend", &format!("module m;\n{text}"));
    }
}

#[test]
fn blech_goes_on_after_a_statement_a_header_or_a_field() {
    check("blc", "module\nfunction f ()\n  var a: int8 = * 2 // !\n  g(1 2) // !\nend\n");
    check(
        "blc",
        "module\nactivity A (a int8) // !\n  if a < then // !\n    await ) // !\n  else\n    await true\n  end\nend\n",
    );
    check("blc", "module\nstruct S\n  var a: = 1 // !\n  var b: 7 // !\nend\nconst C = ) // !\n");
    check("blc", "module\nfunction f ()\n  if true then\n    return 1\n  f() // !\nend\n");
}

#[test]
fn a_body_is_still_parsed_after_a_broken_header() {
    check("behl", "if (a b) { // !\n  f(,); // !\n} else {\n  g(,); // !\n}\nh();\n");
    check("ms", "func f |a b| => { // !\n  g(,); // !\n}\n");
    check("tea", "class A B { // !\n  function f(a b) { // !\n    g(,) // !\n  }\n  x { return 1 }\n}\n");
    check("behl", "for (let i = 0; i < ; i++) { // !\n  f(i);\n}\n");
}

#[test]
fn indentation_shows_which_brace_is_wrong() {
    check("behl", "function f() {\n  if (a) {\n    b();\n  c(); // !\n}\nfunction g() {\n}\n");
    check("ms", "func f => {\n  a();\n  } // !\n  b();\n}\n");
    check("tea", "class A {\n  function f()\n    g() // !\n  }\n  function h() {}\n}\n");
}

#[test]
fn a_missing_quote_spoils_only_its_own_line() {
    check("behl", "print(\"one); // !\nprint(\"two\");\nprint(\"it's three\");\n");
    check("ms", "io.print(\"one); // !\nio.print(\"two\");\nlet a = ; // !\n");
}

#[test]
fn names_are_known_in_broken_text() {
    for (extension, text) in [
        ("behl", "let total = ;\nfunction add(amount) {\n  total = total + amount.\n"),
        ("ms", "let total = ;\nfunc add |amount| => {\n  total = total + amount.\n"),
        ("tea", "var total = )\nfunction add(amount) {\n  total = total + amount.\n"),
        ("blc", "function add (amount: int8)\n  var total: int8 = )\n  total = total + amount.\n"),
    ] {
        let model = analyse(extension, text);
        for name in ["total", "amount"] {
            let used = model.reference_at(text.rfind(name).unwrap() as u32).unwrap();
            let definition = model.binding(model[used].span).unwrap();
            assert_eq!(
                model[definition].span.start as usize,
                text.find(name).unwrap(),
                "{name} in .{extension}"
            );
        }
    }
}

#[test]
fn a_character_that_passes_for_ascii_is_named() {
    for (extension, text) in
        [("behl", "let\u{a0}a = 1;"), ("ms", "let\u{a0}a = 1;"), ("tea", "var\u{a0}a = 1")]
    {
        let errors = analyse(extension, text).diagnostics;
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert_eq!(errors[0].message, "unexpected no-break space (U+00A0)");
        assert_eq!(errors[0].labels[0].span.start, 3);
    }
    let errors = analyse("tea", "print(\u{201c}hi\u{201d})").diagnostics;
    assert_eq!(errors[0].message, "unexpected curly quote (U+201C)");
}

#[test]
fn an_arrow_function_is_told_to_have_parentheses() {
    let errors = analyse("tea", "print([1].map(item => item * 2))").diagnostics;
    assert_eq!(errors.len(), 1);
    assert_eq!(errors[0].help.as_deref(), Some("write `(item) =>`"));
}

#[test]
fn chains_inside_chains_meet_the_limit_on_nesting() {
    let chain = " + 1".repeat(3000);
    let text = format!("let a = {}1{};", "(".repeat(20), format!("{chain})").repeat(20));
    for (extension, text) in
        [("behl", text.clone()), ("ms", text.clone()), ("tea", text.replace("let", "var"))]
    {
        let errors = analyse(extension, text).diagnostics;
        assert_eq!(errors.len(), 1);
        assert!(errors[0].message.contains("nested more than"));
    }
}
