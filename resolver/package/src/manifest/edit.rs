//! Adding and removing a dependency by splicing the text, so that no other byte changes.

use std::ops::Range;

use toml::de::DeTable;

use super::{HostFile, ManifestText, Section};
use crate::dependency::Dependency;
use crate::fields::{Value, parse_toml};
use crate::name::Name;
use crate::problem::Problem;

/// How a table is written.
#[derive(PartialEq)]
enum Form {
    /// `[a]`
    Header,
    /// `a = { … }`, or any value that is no table.
    Inline,
    /// Only through its children: `a.b = …` or `[a.b]`.
    Implied,
}

impl ManifestText {
    /// Adds the dependency's line, or replaces the value of the one with its key.
    pub fn set_dependency(
        &mut self,
        host: HostFile,
        section: Section,
        dependency: &Dependency,
    ) -> Result<(), Problem> {
        self.set(host, section.key(), &dependency.key, dependency.to_toml())
    }

    /// Adds a line to `[registries]`, or replaces the value of the one with its key.
    pub fn set_registry(&mut self, host: HostFile, name: &Name, place: &str) -> Result<(), Problem> {
        self.set(host, "registries", name, crate::dependency::quoted(place))
    }

    /// Returns whether the section had the key.
    pub fn remove_dependency(
        &mut self,
        host: HostFile,
        section: Section,
        key: &Name,
    ) -> Result<bool, Problem> {
        self.remove(host, section.key(), key)
    }

    fn set(&mut self, host: HostFile, section: &str, key: &Name, value: String) -> Result<(), Problem> {
        let value = self.representable(value);
        let text = self.for_parser().into_owned();
        let root = parse_toml(&text)?;
        match find(&root, host, section).and_then(|table| child(table, key.as_str())) {
            Some(old) if form(&text, old) == Form::Inline => self.saved.replace_range(old.span(), &value),
            _ => {
                self.remove(host, section, key)?;
                self.insert(host, section, &format!("{key} = {value}"))?;
            }
        }
        Ok(())
    }

    fn remove(&mut self, host: HostFile, section: &str, key: &Name) -> Result<bool, Problem> {
        let text = self.for_parser().into_owned();
        let root = parse_toml(&text)?;
        let Some(table) = find(&root, host, section) else { return Ok(false) };
        let entry = table.get_ref().as_table().and_then(|entries| entries.get_key_value(key.as_str()));
        let Some((key, value)) = entry else { return Ok(false) };
        let mut spans = Vec::new();
        if form(&text, table) == Form::Inline {
            spans.push(with_comma(&text, key.span().start..value.span().end));
        } else {
            collect_lines(&text, value, &mut spans);
        }
        spans.sort_by_key(|span| std::cmp::Reverse(span.start));
        for span in spans {
            self.saved.replace_range(span, "");
        }
        Ok(true)
    }

    fn insert(&mut self, host: HostFile, section: &str, entry: &str) -> Result<(), Problem> {
        let text = self.for_parser().into_owned();
        let root = parse_toml(&text)?;
        let Some(table) = find(&root, host, section) else {
            self.append_section(host, section, entry);
            return Ok(());
        };
        let last_end = last_value_end(&text, table);
        match (form(&text, table), last_end) {
            (Form::Inline, Some(end)) => self.saved.insert_str(end, &format!(", {entry}")),
            (Form::Inline, None) => self.saved.insert_str(table.span().start + 1, &format!(" {entry} ")),
            (Form::Header, end) => self.insert_line_after(&text, end.unwrap_or(table.span().end), entry),
            (Form::Implied, Some(end)) => self.insert_line_after(&text, end, &format!("{section}.{entry}")),
            (Form::Implied, None) => self.append_section(host, section, entry),
        }
        Ok(())
    }

    fn append_section(&mut self, host: HostFile, section: &str, entry: &str) {
        let newline = self.line_end();
        let path: Vec<&str> = host.prefix().iter().copied().chain([section]).collect();
        let text = self.for_parser().into_owned();
        let lines = format!("{newline}[{}]{newline}{entry}", path.join("."));
        self.insert_line_after(&text, text.len(), &lines);
    }

    fn insert_line_after(&mut self, text: &str, offset: usize, line: &str) {
        let (end, newline) = (line_end(text, offset), self.line_end());
        let opening = if text[..end].ends_with('\n') { "" } else { newline };
        self.saved.insert_str(end, &format!("{opening}{line}{newline}"));
    }

    /// In an unknown code page, only an escape says which character is meant.
    fn representable(&self, toml: String) -> String {
        if !self.is_legacy {
            return toml;
        }
        let escape = |c: char| if c.is_ascii() { c.to_string() } else { format!("\\U{:08X}", u32::from(c)) };
        toml.chars().map(escape).collect()
    }
}

fn find<'t, 'a>(root: &'t DeTable<'a>, host: HostFile, section: &str) -> Option<&'t Value<'a>> {
    let mut path = host.prefix().iter().copied().chain([section]);
    let first = root.get(path.next()?)?;
    path.try_fold(first, child)
}

fn child<'t, 'a>(table: &'t Value<'a>, key: &str) -> Option<&'t Value<'a>> {
    table.get_ref().as_table()?.get(key)
}

fn children<'t, 'a>(table: &'t Value<'a>) -> impl Iterator<Item = &'t Value<'a>> {
    table.get_ref().as_table().into_iter().flat_map(|entries| entries.values())
}

fn form(text: &str, value: &Value<'_>) -> Form {
    match (value.get_ref().is_table(), text.as_bytes().get(value.span().start)) {
        (true, Some(b'[')) => Form::Header,
        (false, _) | (true, Some(b'{')) => Form::Inline,
        (true, _) => Form::Implied,
    }
}

/// Where the last `key = value` that stands directly under the table ends.
fn last_value_end(text: &str, table: &Value<'_>) -> Option<usize> {
    let end_of = |value| match form(text, value) {
        Form::Inline => Some(value.span().end),
        Form::Implied => last_value_end(text, value),
        Form::Header => None,
    };
    children(table).filter_map(end_of).max()
}

fn collect_lines(text: &str, value: &Value<'_>, lines: &mut Vec<Range<usize>>) {
    let form = form(text, value);
    if form != Form::Implied {
        let start = text[..value.span().start].rfind('\n').map_or(0, |newline| newline + 1);
        lines.push(start..line_end(text, value.span().end));
    }
    if form != Form::Inline {
        children(value).for_each(|child| collect_lines(text, child, lines));
    }
}

/// The offset just past the line that holds `offset`.
fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |newline| offset + newline + 1)
}

/// An entry of an inline table, with the comma that parts it from a neighbour.
fn with_comma(text: &str, entry: Range<usize>) -> Range<usize> {
    if let Some(rest) = text[entry.end..].trim_start().strip_prefix(',') {
        return entry.start..text.len() - rest.trim_start_matches(' ').len();
    }
    let before = text[..entry.start].trim_end_matches(' ').strip_suffix(',');
    before.map_or(entry.start, str::len)..entry.end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dependency::DependencySource;

    fn added(before: &[u8]) -> Vec<u8> {
        let mut text = ManifestText::decode(before.to_vec()).unwrap();
        let dependency = Dependency::new("new".parse().unwrap(), DependencySource::Path("n".into()));
        text.set_dependency(HostFile::Graft, Section::Normal, &dependency).unwrap();
        text.encode()
    }

    fn removed(before: &[u8]) -> Vec<u8> {
        let mut text = ManifestText::decode(before.to_vec()).unwrap();
        assert!(text.remove_dependency(HostFile::Graft, Section::Normal, &"new".parse().unwrap()).unwrap());
        text.encode()
    }

    #[test]
    fn adding_touches_only_the_entry() {
        let cases = [
            ("[dependencies] # c\n\n# next\n[x]\n", "[dependencies] # c\n@\n\n# next\n[x]\n"),
            (
                "[dependencies]\nz='1' # c\r\na.path='a'\n[x]",
                "[dependencies]\nz='1' # c\r\na.path='a'\n@\n[x]",
            ),
            ("[dependencies]\r\na = '1'", "[dependencies]\r\na = '1'\r\n@\r\n"),
            ("[dependencies]\ra = '1'\r", "[dependencies]\ra = '1'\r@\r"),
            ("[x]\n", "[x]\n\n[dependencies]\n@\n"),
            ("[dependencies.a]\npath='a'\n", "[dependencies.a]\npath='a'\n\n[dependencies]\n@\n"),
            (
                "[dependencies.a]\npath='a'\n[dependencies]\n",
                "[dependencies.a]\npath='a'\n[dependencies]\n@\n",
            ),
            ("dependencies = { a = '1' }\n", "dependencies = { a = '1', @ }\n"),
            ("dependencies = {}\n", "dependencies = { @ }\n"),
            ("dependencies.a = '1'\n[x]\n", "dependencies.a = '1'\ndependencies.@\n[x]\n"),
            ("[dependencies]\nnew = '1' # why\n", "[dependencies]\n@ # why\n"),
            ("[dependencies]\n[dependencies.new]\ngit='g'\n# c\n", "[dependencies]\n@\n# c\n"),
        ];
        for (before, after) in cases {
            let expected = after.replace('@', "new = { path = \"n\" }");
            assert_eq!(String::from_utf8(added(before.as_bytes())).unwrap(), expected);
        }
    }

    #[test]
    fn removing_touches_only_the_entry() {
        let cases = [
            ("[dependencies]\n# above\nnew = '1' # own\nb = '2'\n", "[dependencies]\n# above\nb = '2'\n"),
            ("[dependencies]\nnew.git = 'g'\nb = '2'\nnew.tag = 't'\n", "[dependencies]\nb = '2'\n"),
            ("dependencies = { new = '1', b = '2' }", "dependencies = { b = '2' }"),
            ("dependencies = { b = '2', new = '1' }", "dependencies = { b = '2' }"),
        ];
        for (before, after) in cases {
            assert_eq!(String::from_utf8(removed(before.as_bytes())).unwrap(), after);
        }
    }

    #[test]
    fn every_encoding_is_kept() {
        let text = "\u{FEFF}# é\r\n[dependencies]\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for original in [text.as_bytes(), &little, &big, b"# \xe9\x80\x85\n[dependencies]\n"] {
            let edited = added(original);
            assert!(edited.starts_with(original) && edited.len() > original.len());
            assert_eq!(removed(&edited), original);
        }
    }
}
