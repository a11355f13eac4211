//! What is to be printed: a flat list of steps, whose groups are measured while it grows.
//!
//! ```text
//! f(a, b);    f  Open(7)  (  Indent Soft  a  ,  Line  b  Dedent Soft  )  Close  ;  Newline
//! ```
//!
//! A group's width is that of its text on one line, and of what follows it up to the next place where
//! a line may end. If that does not fit, the group is broken: its own `Soft` and `Line` end lines.

use graft_source::Span;

/// The width of a group that holds a [`Step::Newline`].
const NEVER_FITS: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Step {
    /// Source text within one line.
    Text {
        span: Span,
        width: u32,
    },
    /// Source text over several lines, as it is.
    Lines {
        span: Span,
        last_width: u32,
    },
    /// A space or a separator.
    Byte(u8),
    /// A comma, if the group is broken.
    LastComma,
    /// The space before a comment that ends a line of code. It grows to align the comment with its neighbours.
    Tab,
    /// Nothing, or a line end.
    Soft,
    /// A space, or a line end.
    Line,
    /// A line end, or a space if the group that has just closed is broken.
    UnlessBroken,
    /// A line end in any case. A line that is continued is indented once more.
    Newline {
        after_blank: bool,
        is_continued: bool,
    },
    Open {
        width: u32,
    },
    Close,
    /// These two count only if the group is broken.
    Indent,
    Dedent,
}

/// A group whose width is not known yet.
#[derive(Clone, Copy)]
struct Unmeasured {
    step: usize,
    start: u32,
    newlines_before: u32,
}

pub struct Document {
    steps: Vec<Step>,
    /// The width of all steps so far, as if on one line.
    width: u32,
    newlines: u32,
    /// `None` for one that [`Document::measure`] has dealt with.
    open: Vec<Option<Unmeasured>>,
    /// These wait for the next place where a line may end.
    closed: Vec<Unmeasured>,
}

impl Document {
    pub fn with_capacity(steps: usize) -> Self {
        Self { steps: Vec::with_capacity(steps), width: 0, newlines: 0, open: Vec::new(), closed: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.width == 0 && self.newlines == 0
    }

    #[inline(always)]
    pub fn push(&mut self, step: Step) {
        match step {
            Step::Text { width, .. } | Step::Lines { last_width: width, .. } => self.width += width,
            Step::Byte(_) => self.width += 1,
            Step::LastComma => self.closed.iter_mut().for_each(|group| group.start -= 1),
            Step::Soft | Step::Line => {
                self.measure_closed();
                self.width += u32::from(matches!(step, Step::Line));
            }
            Step::Newline { .. } | Step::UnlessBroken | Step::Tab => {
                self.measure_closed();
                self.newlines += 1;
            }
            Step::Open { .. } | Step::Close | Step::Indent | Step::Dedent => {}
        }
        self.steps.push(step);
    }

    /// A [`Step::Soft`] that is not expected to break, so that the groups before it count the text after it.
    pub fn push_unlikely_break(&mut self) {
        self.steps.push(Step::Soft);
    }

    /// Breaks every open group.
    pub fn force(&mut self) {
        self.newlines += 1;
    }

    pub fn open(&mut self) {
        let group = Unmeasured { step: self.steps.len(), start: self.width, newlines_before: self.newlines };
        self.open.push(Some(group));
        self.steps.push(Step::Open { width: NEVER_FITS });
    }

    pub fn close(&mut self) {
        let group = self.open.pop().flatten();
        self.closed.extend(group.filter(|group| group.newlines_before == self.newlines));
        self.steps.push(Step::Close);
    }

    /// How many groups are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Lets the open group at `depth` stay unbroken if its text so far fits, whatever follows.
    pub fn measure(&mut self, depth: usize) {
        if let Some(group) = self.open[depth - 1].take().filter(|it| it.newlines_before == self.newlines) {
            self.steps[group.step] = Step::Open { width: self.width - group.start };
        }
    }

    pub fn measure_closed(&mut self) {
        while let Some(group) = self.closed.pop() {
            self.steps[group.step] = Step::Open { width: self.width - group.start };
        }
    }

    pub fn finish(mut self) -> Vec<Step> {
        self.measure_closed();
        self.steps
    }
}

/// In characters. Each byte of a legacy code page is one.
pub fn width_of(text: &[u8]) -> u32 {
    if text.is_ascii() {
        return text.len() as u32;
    }
    std::str::from_utf8(text).map_or(text.len(), |text| text.chars().count()) as u32
}
