//! The placeholders in the C text of an extern function: `$1`, `$2`, … and `$place`.

use crate::module_name::is_identifier;

/// Stands for the call's file and line, as a C string.
pub const PLACE: &str = "$place";

fn split_number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty()).then(|| (digits.parse().unwrap_or(usize::MAX), rest))
}

pub fn argument_numbers(binding: &str) -> impl Iterator<Item = usize> {
    binding.split('$').skip(1).filter_map(split_number).map(|(number, _)| number)
}

/// The binding with `arguments` in place of their numbers. A bare name is called with all of them.
pub fn expand(binding: &str, arguments: &[String]) -> String {
    if is_identifier(binding) && !arguments.is_empty() {
        return format!("{binding}({})", arguments.join(", "));
    }
    let mut pieces = binding.split('$');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match split_number(piece)
            .and_then(|(number, rest)| Some((arguments.get(number.checked_sub(1)?)?, rest)))
        {
            Some((argument, rest)) => text.extend([argument, rest]),
            None => text.extend(["$", piece]),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_replace_their_numbers() {
        let arguments = ["a".to_owned(), "b".to_owned()];
        assert_eq!(expand("f($2, $1) + $x", &arguments), "f(b, a) + $x");
        assert_eq!(expand("f", &arguments), "f(a, b)");
        assert_eq!(expand("COUNTER", &[]), "COUNTER");
    }
}
