//! Blend65's command-line flags.

use graft_build::{Flag, FlagKind, Flags, Verb};

use crate::Level;

pub const EMIT: &str = "emit";
pub const OPTIMISE: &str = "optimise";
pub const FRAMES: &str = "frames";
pub const MAX_CYCLES: &str = "max-cycles";
pub const SCREEN: &str = "screen";
pub const SCREENSHOT: &str = "screenshot";
pub const PROFILE: &str = "profile";
pub const KEYS: &str = "keys";
pub const JOYSTICK: &str = "joystick";
pub const EMULATOR: &str = "emulator";

/// Those that only the headless machine takes.
pub const HEADLESS: [&str; 7] = [FRAMES, MAX_CYCLES, SCREEN, SCREENSHOT, PROFILE, KEYS, JOYSTICK];

const RUN: &[Verb] = &[Verb::Run];

pub const FLAGS: &[Flag] = &[
    Flag {
        name: EMIT,
        kind: FlagKind::Choice(&["asm", "labels", "map", "d64"]),
        help: "Also write a listing, VICE labels, a memory map or a disk image",
        verbs: &[Verb::Build],
    },
    Flag {
        name: OPTIMISE,
        kind: FlagKind::Choice(&["speed", "size", "none"]),
        help: "What to optimise for [default: speed]",
        verbs: &[Verb::Build, Verb::Run, Verb::Test],
    },
    Flag { name: FRAMES, kind: FlagKind::Number, help: "Stop after this many frames", verbs: RUN },
    Flag {
        name: MAX_CYCLES,
        kind: FlagKind::Number,
        help: "Fail after this many cycles [default: 100000000]",
        verbs: &[Verb::Run, Verb::Test],
    },
    Flag { name: SCREEN, kind: FlagKind::Switch, help: "Print the text screen at the end", verbs: RUN },
    Flag {
        name: SCREENSHOT,
        kind: FlagKind::Path("FILE.png"),
        help: "Draw the screen at the end",
        verbs: RUN,
    },
    Flag {
        name: PROFILE,
        kind: FlagKind::Switch,
        help: "Print the cycles spent in each function",
        verbs: RUN,
    },
    Flag { name: KEYS, kind: FlagKind::Text("TEXT"), help: "Type these keys; \\n is RETURN", verbs: RUN },
    Flag {
        name: JOYSTICK,
        kind: FlagKind::Text("SCRIPT"),
        help: "Move the joystick from frame to frame, as in 10:left,30:up+fire,45:none",
        verbs: RUN,
    },
    Flag {
        name: EMULATOR,
        kind: FlagKind::Text("CMD"),
        help: "Run the .prg with this command, such as x64sc",
        verbs: RUN,
    },
];

pub fn level(flags: &Flags) -> Level {
    match flags.value(OPTIMISE) {
        Some("none") => Level::None,
        Some("size") => Level::Size,
        _ => Level::Speed,
    }
}
