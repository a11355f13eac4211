//! The formatter of all five languages. A language only says, in a [`Style`], what shape its nodes have.
//!
//! ```text
//! tree ──walk, lists, operators──▶ writer ──▶ document ──print──▶ text ──compare──▶ the same tree?
//!        where lines may break     comments   measured groups
//! ```
//!
//! Each step takes linear time. The result depends on where the input's lines end, never on their indentation.

mod compare;
mod document;
mod lists;
mod operators;
mod print;
mod style;
mod walk;
mod writer;

use graft_source::{Diagnostic, unify_line_ends};

use crate::Tree;
pub use style::{List, Shape, Style};

/// The columns in a line.
const WIDTH: u32 = 100;

/// `text` in its language's style, with the line ends that it had. As everywhere, an error's place
/// counts each line end as one byte. Call it on a stack of [`graft_source::STACK_BYTES`].
pub fn format<K: Style>(text: &[u8], parse: fn(&[u8]) -> Tree<'_, K>) -> Result<Vec<u8>, Vec<Diagnostic>> {
    if memchr::memchr(b'\r', text).is_none() {
        return format_unified(text, parse);
    }
    let formatted = format_unified(&unify_line_ends(text.to_vec()), parse)?;
    Ok(formatted.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(commonest_line_end(text)))
}

fn format_unified<K: Style>(
    text: &[u8],
    parse: fn(&[u8]) -> Tree<'_, K>,
) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let tree = parse(text);
    if !tree.errors().is_empty() {
        return Err(tree.errors);
    }
    let mut writer = writer::Writer::new(&tree);
    writer.file(tree.root());
    let formatted = print::print(&writer.document.finish(), text, K::INDENT);
    if formatted != text
        && let Some(place) = compare::first_difference(&tree, &parse(&formatted))
    {
        let error =
            Diagnostic::error("formatting would change what this means, so the file is left as it is");
        let help = "this is a fault in graft; put `// fmt: off` and `// fmt: on` around the statement";
        return Err(vec![error.at(place).help(help)]);
    }
    Ok(formatted)
}

fn commonest_line_end(text: &[u8]) -> &'static [u8] {
    let pairs = memchr::memmem::find_iter(text, b"\r\n").count();
    let [feeds, returns] = [b'\n', b'\r'].map(|byte| memchr::memchr_iter(byte, text).count() - pairs);
    if feeds >= pairs.max(returns) {
        b"\n"
    } else if pairs >= returns {
        b"\r\n"
    } else {
        b"\r"
    }
}
