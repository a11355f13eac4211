//! Notes the imports of a literal name while a file is lifted, and whether each is sure to run.

use graft_modules::{Import, Timing};
use graft_vm::ir::{Call, Constant, Expr, Name, Space, Strings, Target};

pub struct ImportLog {
    pub found: Vec<Import>,
    import: Name,
    /// How often `import` was mentioned other than to call it, which may have changed what it does.
    other_uses: usize,
    may_have_returned: bool,
}

impl ImportLog {
    pub fn new(strings: &mut Strings) -> Self {
        Self { found: Vec::new(), import: strings.name(b"import"), other_uses: 0, may_have_returned: false }
    }

    pub fn note_global(&mut self, name: Name) {
        self.other_uses += usize::from(name == self.import);
    }

    /// A `return` from the file's own function.
    pub fn note_return(&mut self) {
        self.may_have_returned = true;
    }

    /// `is_unconditional` if no function, branch or loop encloses the call.
    pub fn note_call(&mut self, call: &Call, is_unconditional: bool, strings: &Strings) {
        if !matches!(call.target, Target::Function(Expr::Global(Space::Language, name)) if name == self.import)
        {
            return;
        }
        self.other_uses = self.other_uses.saturating_sub(1);
        if let [Expr::Constant(Constant::Str(name))] = call.arguments.fixed[..] {
            let is_certain = is_unconditional && self.other_uses == 0 && !self.may_have_returned;
            self.found.push(Import {
                name: String::from_utf8_lossy(strings.text(name)).into_owned(),
                span: call.span,
                timing: if is_certain { Timing::Always } else { Timing::Maybe },
            });
        }
    }
}
