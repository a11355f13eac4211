//! The formatter: each language's style, and what holds for any text.

use graft_syntax::Class;

use crate::{languages, programs};

fn format_bytes(extension: &str, text: &[u8]) -> Result<Vec<u8>, String> {
    let (_, analyser) = languages().into_iter().find(|(it, _)| *it == extension).unwrap();
    let formatted = stacker::grow(graft_source::STACK_BYTES, || analyser.format(text));
    formatted.map_err(|errors| errors[0].message.clone())
}

fn format(extension: &str, text: &str) -> String {
    String::from_utf8(format_bytes(extension, text.as_bytes()).unwrap()).unwrap()
}

#[track_caller]
fn becomes(extension: &str, text: &str, expected: &str) {
    assert_eq!(format(extension, text), expected);
    assert_eq!(format(extension, expected), expected, "a second run changes it");
}

#[track_caller]
fn stays(extension: &str, text: &str) {
    becomes(extension, text, text);
}

#[test]
fn behl_has_braces_as_in_c_and_gets_its_semicolons() {
    becomes(
        "behl",
        "function a.b:c(x,...)\n{\nfor(let i=0;i<#x;i++){y=x[i]?- -1:x:m()}\nif(x)return{k=1,[2]={3}}\nelse{\nf()}}",
        "function a.b:c(x, ...) {\n    for (let i = 0; i < #x; i++) { y = x[i] ? - -1 : x:m(); }\n    \
         if (x) return { k = 1, [2] = {3} };\n    else {\n        f();\n    }\n}\n",
    );
}

#[test]
fn melon_tells_a_range_from_a_join() {
    becomes(
        "ms",
        "func f|a,...b|=>\n{\nfor(let i in a .. b){c[]=a..\"x\"..# !b[1 :];}\nreturn | |->{};}",
        "func f |a, ...b| => {\n    for (let i in a..b) { c[] = a .. \"x\" .. # !b[1:]; }\n    return | | -> {};\n}\n",
    );
}

#[test]
fn teascript_has_braces_on_their_own_lines_and_only_needed_semicolons() {
    becomes(
        "tea",
        "class A:B{\nnew(x = 1){self.x=x;f();\n[x].len}\noperator+(a,b){return \"${a+b}\"}}",
        "class A : B\n{\n    new(x=1)\n    {\n        self.x = x\n        f();\n        [x].len\n    }\n    \
         operator + (a, b) { return \"${a+b}\" }\n}\n",
    );
}

#[test]
fn blend65_indents_the_statements_of_a_case() {
    becomes(
        "blend",
        "module a;import{b,c}from d.e;\nfunction f(x:byte[2]):void{\nswitch(x[0]){case 1:g(@x);break;default:{\nh();}}}",
        "module a;\nimport { b, c } from d.e;\nfunction f(x: byte[2]): void {\n  switch (x[0]) {\n    case 1:\n      \
         g(@x);\n      break;\n    default: {\n      h();\n    }\n  }\n}\n",
    );
}

#[test]
fn tokens_that_would_join_keep_a_space() {
    becomes("blend", "module a; let b = @ data + @ c;", "module a;\nlet b = @ data + @c;\n");
    stays("ms", "x = - >a + * *b;\n");
}

#[test]
fn blech_has_a_statement_or_an_annotation_on_each_line() {
    becomes(
        "blc",
        "/// Doc.\n@[EntryPoint] activity A (a:[2] int8) (b:bool)\ncobegin weak await not(prev b);b=true with \
         repeat await true end end end",
        "/// Doc.\n@[EntryPoint]\nactivity A(a: [2]int8)(b: bool)\n    cobegin weak\n        await not (prev b)\n        \
         b = true\n    with\n        repeat await true end\n    end\nend\n",
    );
}

#[test]
fn a_line_is_broken_only_past_100_columns() {
    let call = |width: usize| format!("f(\"{}\", b);\n", "é".repeat(width - 9));
    stays("behl", &call(100));
    becomes("behl", &call(101), &format!("f(\n    \"{}\",\n    b\n);\n", "é".repeat(92)));
}

#[test]
fn long_conditions_and_chains_break_before_their_operators() {
    let (a, b) = ("a".repeat(50), "b".repeat(50));
    stays("behl", &format!("if (\n    {a} > 1\n    && {b}\n) {{\n    f();\n}}\n"));
    stays(
        "blc",
        &format!("function f()\n    if {a}\n        and {b}\n    then\n        g()\n    end\nend\n"),
    );
    becomes("tea", &format!("x.f().{a}().{b}()"), &format!("x.f()\n    .{a}()\n    .{b}()\n"));
    becomes("tea", &format!("x = c ? {a} : {b}"), &format!("x = c\n    ? {a}\n    : {b}\n"));
}

#[test]
fn a_last_argument_starts_on_the_line_of_its_call() {
    stays("behl", "test(\"name\", function() {\n    f();\n});\n");
    stays("behl", "pcall(function() {\n    f();\n}, 1);\n");
    stays("behl", &format!("x = f(\n    {}\n) == 1;\n", "a".repeat(95)));
    stays("ms", "let a = {\n    b = 1\n} @ Base;\n");
}

#[test]
fn a_ladder_keeps_a_branch_on_each_line() {
    stays("tea", "if a { f() }\nelse if b { g() }\nelse { h() }\n");
    let long = "a".repeat(90);
    becomes(
        "behl",
        &format!("if (a) {{ {long}(); }}\nelse {{ g(); }}"),
        &format!("if (a) {{\n    {long}();\n}} else {{ g(); }}\n"),
    );
}

#[test]
fn rows_and_blank_lines_are_kept() {
    becomes(
        "tea",
        "\n\nx = [1,2,\n3,4,\n\n\n5]\n\n\n\ny = [1,]\n\n",
        "x = [\n    1, 2,\n    3, 4,\n\n    5,\n]\n\ny = [1]\n",
    );
    let row = ["1000,"; 16].join(" ");
    becomes("tea", &format!("x = [{row}{row}]"), &format!("x = [\n    {row}\n    {row}\n]\n"));
}

#[test]
fn comments_stay_in_their_places() {
    becomes(
        "behl",
        "/**\n   * Doc.\n   */\nf(a /* one */,/* two */b);// x\nlonger(a, b, c, d, e, f, g);   // y\nt = {a // first\n, b\n// last\n};",
        "/**\n * Doc.\n */\nf(a /* one */, /* two */ b); // x\nlonger(a, b, c, d, e, f, g); // y\n\
         t = {\n    a, // first\n    b,\n    // last\n};\n",
    );
    becomes("tea", "a = 1 // x\nbcd = 2 // y\n", "a = 1   // x\nbcd = 2 // y\n");
    stays("tea", "// Only a comment.\n");
    stays("tea", "");
}

#[test]
fn a_comment_turns_it_off() {
    becomes(
        "behl",
        "a=1\n// fmt: off, aligned\nb  =  {1,\n  2}\n// fmt: on\nc=3\n// fmt: off\nd  = 4",
        "a = 1;\n// fmt: off, aligned\nb  =  {1,\n  2}\n// fmt: on\nc = 3;\n// fmt: off\nd  = 4\n",
    );
}

#[test]
fn line_ends_and_legacy_bytes_are_kept() {
    becomes("behl", "a=\"x\r\ny\" // z\r\nb=2", "a = \"x\r\ny\"; // z\r\nb = 2;\r\n");
    becomes("behl", "a=1\rb=2", "a = 1;\rb = 2;\r");
    assert_eq!(format_bytes("tea", b"a='\xE9' // \xFF"), Ok(b"a = '\xE9' // \xFF\n".to_vec()));
}

#[test]
fn a_syntax_error_is_refused() {
    assert_eq!(format_bytes("tea", b"a = )"), Err("expected an expression, but found `)`".to_owned()));
}

/// Comments and line ends are put between tokens at random.
#[test]
fn any_layout_settles_at_once() {
    const INSERTS: [&str; 8] =
        ["\n", "\n\n", " // c\n", "\n// c\n", " /* c */ ", "\n/* c */ ", "\n// fmt: off\n", "\n// fmt: on\n"];
    let mut random = fastrand::Rng::with_seed(1);
    for (extension, analyser) in languages() {
        for (path, text) in programs(extension).into_iter().take(40) {
            let mut changed = Vec::new();
            for lexeme in analyser.lexemes(&text) {
                changed.extend(&text[lexeme.span.range()]);
                if lexeme.class == Class::Blank && random.u8(..16) == 0 {
                    changed.extend(random.choice(INSERTS).unwrap().bytes());
                }
            }
            for text in [text, changed] {
                let once = format_bytes(extension, &text).unwrap_or_else(|why| panic!("{path:?}: {why}"));
                let twice = format_bytes(extension, &once).unwrap();
                assert_eq!(String::from_utf8_lossy(&once), String::from_utf8_lossy(&twice), "{path:?}");
            }
        }
    }
}
