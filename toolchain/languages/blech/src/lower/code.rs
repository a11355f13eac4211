//! C text under construction, with its indentation.

use foldhash::HashSet;

/// Deeper code is not indented further, so that its size stays linear.
const MAX_INDENT: usize = 24;

#[derive(Default)]
pub struct Code {
    text: String,
    depth: usize,
}

impl Code {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend(std::iter::repeat_n("    ", self.depth.min(MAX_INDENT)));
        self.text.extend([line.as_ref(), "\n"]);
    }

    pub fn blank(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") && !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        self.blank();
        self.text.extend([text, "\n"]);
        self.blank();
    }

    /// Starts a block after `head`.
    pub fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()).trim_start());
        self.depth += 1;
    }

    /// Ends a block and starts the next, as in `} else {`.
    pub fn reopen(&mut self, head: impl AsRef<str>) {
        self.depth -= 1;
        self.open(format!("}} {}", head.as_ref()));
    }

    pub fn close(&mut self) {
        self.close_with("");
    }

    pub fn close_with(&mut self, tail: &str) {
        self.depth -= 1;
        self.line(format!("}}{tail}"));
    }

    pub fn comment(&mut self, lines: &[String]) {
        // A user's words must not end the comment, open another, or splice lines with a trigraph.
        let defuse = |line: &String| {
            let printable = line.replace(|character: char| character.is_control(), " ");
            printable.replace("*/", "* /").replace("/*", "/ *").replace("??/", "?? /")
        };
        match lines {
            [] => {}
            [line] => self.line(format!("/* {} */", defuse(line))),
            _ => {
                self.line("/*");
                for line in lines {
                    self.line(format!(" * {}", defuse(line)).trim_end());
                }
                self.line(" */");
            }
        }
    }

    pub fn includes<'a>(&mut self, headers: impl IntoIterator<Item = &'a String>) {
        let mut seen = HashSet::default();
        for header in headers.into_iter().filter(|header| seen.insert(*header)) {
            let is_bracketed = header.starts_with('<') && header.ends_with('>');
            self.line(if is_bracketed {
                format!("#include {header}")
            } else {
                format!("#include \"{header}\"")
            });
        }
    }

    /// `#define`, with the lines of `body` continued.
    pub fn define(&mut self, head: &str, body: &str) {
        let lines: Vec<&str> =
            body.trim().lines().map(|line| line.trim_end().trim_end_matches('\\')).collect();
        self.line(format!("#define {head} {}", lines.join(" \\\n    ")));
    }

    /// A mark for [`Code::take_since`].
    pub fn mark(&self) -> usize {
        self.text.len()
    }

    /// Removes what was written since `mark`, so that it can go elsewhere with [`Code::put`].
    pub fn take_since(&mut self, mark: usize) -> String {
        self.text.split_off(mark)
    }

    pub fn put(&mut self, lines: &str) {
        self.text.push_str(lines);
    }

    pub fn finish(mut self) -> String {
        self.text.truncate(self.text.trim_end().len());
        self.text + "\n"
    }
}
