//! Seeded damage to real programs. `DAMAGE_ROUNDS` makes the runs longer.

use fastrand::Rng;
use graft_model::{Model, Target};
use graft_source::Span;
use graft_syntax::Class;

use crate::{analyse, languages, programs};

#[rustfmt::skip]
const SCRAPS: &[&[u8]] = &[
    b"(", b")", b"{", b"}", b"[", b"]", b"\"", b"'", b"`", b"\"\"\"", b"${", b"/*", b"*/", b"//", b"///", b"\r", b"\r\n",
    b"\n", b"\\", b"\0", b"\xFF", b"\xC2\xA0", b"\xE2\x80", b".", b",", b";", b"=", b"|", b" end ", b" else ", b"0x",
];

fn rounds() -> usize {
    std::env::var("DAMAGE_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap())
}

fn damage(text: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=text.len());
    let end = (start + random.usize(..20)).min(text.len());
    match random.u8(..8) {
        0 => text.truncate(start),
        1 | 2 => drop(text.drain(start..end)),
        3 => {
            let (copy, at) = (text[start..end].to_vec(), random.usize(..=text.len()));
            text.splice(at..at, copy);
        }
        _ => drop(text.splice(start..start, SCRAPS[random.usize(..SCRAPS.len())].iter().copied())),
    }
}

fn assert_is_sound(model: &Model, text: &[u8]) {
    let is_inside = |span: Span| span.start <= span.end && span.end as usize <= text.len();
    assert!(model.diagnostics.iter().flat_map(|it| &it.labels).all(|label| is_inside(label.span)));
    assert!(model.definitions.iter().all(|it| is_inside(it.span) && is_inside(it.extent)));
    for reference in &model.references {
        assert!(is_inside(reference.span));
        if let Target::Definition(definition) = reference.target {
            assert_eq!(model.name_of(definition), &model[reference.name]);
        }
    }
}

#[test]
fn any_text_prints_back_from_its_tree_and_can_be_analysed() {
    for (extension, analyser) in languages() {
        let (programs, mut random) = (programs(extension), Rng::with_seed(1));
        for _ in 0..rounds() {
            let mut text = programs[random.usize(..programs.len())].1.clone();
            (0..random.usize(1..6)).for_each(|_| damage(&mut text, &mut random));
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let lexemes = analyser.lexemes(&text);
                let printed: Vec<u8> =
                    lexemes.iter().flat_map(|it| &text[it.span.range()]).copied().collect();
                assert!(printed == text);
                assert_is_sound(&analyse(extension, text.clone()), &text);
            }));
            assert!(outcome.is_ok(), "in .{extension}:\n{}", text.escape_ascii());
        }
    }
}

/// A mistake is a token left out, or a stray one put in. Some leave text that can be read in two ways.
#[test]
fn one_mistake_nearly_always_gives_one_error() {
    const STRAYS: [&str; 9] = [" ) ", " ( ", " ] ", " } ", " , ", " = ", " * ", " \" ", " 7 "];
    for (extension, analyser) in languages() {
        let (programs, mut random) = (programs(extension), Rng::with_seed(2));
        let (mut noticed, mut noisy) = (0, Vec::new());
        for _ in 0..rounds() {
            let (path, original) = &programs[random.usize(..programs.len())];
            let mut tokens = analyser.lexemes(original);
            tokens.retain(|lexeme| !matches!(lexeme.class, Class::Blank | Class::Comment));
            let (mut text, token) = (original.clone(), tokens[random.usize(..tokens.len())].span.range());
            let (replaced, new) = match random.bool() {
                true => (token.clone(), ""),
                false => (token.end..token.end, STRAYS[random.usize(..STRAYS.len())]),
            };
            text.splice(replaced, new.bytes());
            let model = analyse(extension, text.clone());
            noticed += usize::from(model.has_syntax_errors);
            let errors: Vec<_> = model.diagnostics.iter().filter(|it| it.is_error()).collect();
            if model.has_syntax_errors && errors.len() > 1 {
                let line = |offset| text[..offset].iter().filter(|&&byte| byte == b'\n').count();
                let damaged =
                    text.split(|&byte| byte == b'\n').nth(line(token.start)).unwrap().escape_ascii();
                let found: Vec<_> =
                    errors.iter().map(|it| (line(it.labels[0].span.start as usize), &it.message)).collect();
                let (file, found) = (path.file_name().unwrap().display(), &found[..2]);
                noisy.push(format!("{file}:{} {new:?} {damaged}\n      {found:?}", line(token.start)));
            }
        }
        println!(
            ".{extension}: {} of {noticed} mistakes gave more than one error\n{}",
            noisy.len(),
            noisy.join("\n")
        );
        assert!(noisy.len() * 100 <= noticed * 2);
    }
}
