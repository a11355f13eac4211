//! Blech's command-line flags, and what they mean to the compiler.

use graft_build::{Flag, FlagKind, Flags, Verb};

use crate::lower;

pub const UNTIL: &str = "until";
pub const BLECH_PATH: &str = "blech-path";
pub const TICKS: &str = "ticks";
pub const TRACE: &str = "trace";
pub const C_SOURCE: &str = "c-source";
pub const WORD_SIZE: &str = "word-size";
pub const BY_ADDRESS: &str = "pass-primitive-by-address";
/// Only `blechc` sets these three.
pub const BOX: &str = "box";
pub const APP: &str = "app";
pub const AS_BLECHC: &str = "blechc";

pub const DEFAULT_TICKS: u64 = 60;
pub const DEFAULT_TEST_TICKS: u64 = 1000;

/// The flags that change what is compiled.
pub const COMPILER_FLAGS: &[&str] = &[BLECH_PATH, TRACE, WORD_SIZE, BY_ADDRESS];

const EVERY_VERB: &[Verb] = &[Verb::Check, Verb::Build, Verb::Run, Verb::Test];

pub const FLAGS: &[Flag] = &[
    Flag {
        name: UNTIL,
        kind: FlagKind::Choice(&["parse", "names", "types", "causality"]),
        help: "Stop after this stage",
        verbs: &[Verb::Check],
    },
    Flag {
        name: BLECH_PATH,
        kind: FlagKind::Path("DIR"),
        help: "Also look for compiled boxes, as DIR/BOX/MODULE.blh",
        verbs: EVERY_VERB,
    },
    Flag {
        name: TICKS,
        kind: FlagKind::Number,
        help: "How many reactions to run [default: 60; for a test, at most 1000]",
        verbs: &[Verb::Run, Verb::Test],
    },
    Flag {
        name: TRACE,
        kind: FlagKind::Switch,
        help: "Print the variables after each tick, as JSON",
        verbs: &[Verb::Build, Verb::Run],
    },
    Flag {
        name: C_SOURCE,
        kind: FlagKind::Path("FILE"),
        help: "Compile this C file into the program",
        verbs: &[Verb::Run, Verb::Test],
    },
    Flag {
        name: WORD_SIZE,
        kind: FlagKind::Choice(&["8", "16", "32", "64"]),
        help: "The target's word in bits, which bounds the length of arrays [default: 32]",
        verbs: EVERY_VERB,
    },
    Flag {
        name: BY_ADDRESS,
        kind: FlagKind::Switch,
        help: "Make tick take scalar inputs by pointer",
        verbs: &[Verb::Build],
    },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Parse,
    Names,
    Types,
    Causality,
}

pub struct Options {
    pub stage: Stage,
    pub word_size: u32,
    /// The box that the project's own modules are compiled into.
    pub box_name: Option<String>,
    pub c: lower::Options,
}

impl Options {
    pub fn of(flags: &Flags) -> Self {
        Options {
            stage: match flags.value(UNTIL) {
                Some("parse") => Stage::Parse,
                Some("names") => Stage::Names,
                Some("types") => Stage::Types,
                _ => Stage::Causality,
            },
            word_size: flags.parse(WORD_SIZE).ok().flatten().unwrap_or(32),
            box_name: flags.value(BOX).map(str::to_owned),
            c: lower::Options { trace: flags.has(TRACE), scalars_by_address: flags.has(BY_ADDRESS) },
        }
    }
}
