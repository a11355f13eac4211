//! Scripted input: keys to type, and how the joystick moves from frame to frame.

use std::str::FromStr;

/// The keyboard matrix, a column at a time; `~` is a key that has no ASCII code.
const MATRIX: &[u8; 64] = b"~\r~~~~~~3WA4ZSE~5RD6CFTX7YG8BHUV9IJ0MKON+PL-.:@,~*;~~=^/1_~2 ~Q~";
/// In the matrix each key is down for the first half of this many frames.
const FRAMES_PER_KEY: u64 = 4;
const DIRECTIONS: [&str; 5] = ["up", "down", "left", "right", "fire"];

#[derive(Clone, Debug, Default)]
pub struct Input {
    keys: Vec<u8>,
    taken: usize,
    joystick: JoystickScript,
}

/// `10:left,30:up+fire,45:none`: from each frame on, what is pressed in port 2.
#[derive(Clone, Debug, Default)]
pub struct JoystickScript(Vec<(u64, u8)>);

/// What is held down now.
#[derive(Clone, Copy, Default)]
pub struct Controls {
    pub joystick: u8,
    key: Option<usize>,
}

impl Input {
    /// Letters of either case are the unshifted keys, and a newline is RETURN.
    pub fn new(keys: &str, joystick: JoystickScript) -> Self {
        let petscii = |key: u8| if key == b'\n' { b'\r' } else { key.to_ascii_uppercase() };
        Self { keys: keys.bytes().filter(u8::is_ascii).map(petscii).collect(), taken: 0, joystick }
    }

    /// For GETIN: 0 once all are taken.
    pub(super) fn next_key(&mut self) -> u8 {
        self.taken += 1;
        self.keys.get(self.taken - 1).copied().unwrap_or(0)
    }

    pub(super) fn controls(&self, frame: u64) -> Controls {
        let held = self.joystick.0.iter().rev().find(|(from, _)| *from <= frame);
        let typed = self.keys.get((frame / FRAMES_PER_KEY) as usize);
        let down = typed.filter(|&&key| key != b'~' && frame % FRAMES_PER_KEY < FRAMES_PER_KEY / 2);
        Controls {
            joystick: held.map_or(0, |(_, bits)| *bits),
            key: down.and_then(|key| MATRIX.iter().position(|it| it == key)),
        }
    }
}

impl Controls {
    /// The key's place in the matrix, as the KERNAL notes it: 64 for none.
    pub fn key_code(self) -> u8 {
        self.key.map_or(64, |key| key as u8)
    }
    /// Both the columns that are driven and the rows that answer are low.
    pub fn keyboard_rows(self, columns: u8) -> u8 {
        match self.key {
            Some(key) if columns & 1 << (key / 8) == 0 => !(1 << (key % 8)),
            _ => 0xFF,
        }
    }
}

impl FromStr for JoystickScript {
    type Err = String;

    fn from_str(script: &str) -> Result<Self, String> {
        let mut steps = Vec::new();
        for step in script.split(',').map(str::trim) {
            let (frame, pressed) = step.split_once(':').unwrap_or(("0", step));
            let frame = frame.parse().map_err(|_| format!("`{frame}` is not a frame number"))?;
            let mut bits = 0;
            for word in pressed.split('+').filter(|&word| word != "none") {
                let bit = DIRECTIONS.iter().position(|&it| it == word);
                bits |= 1 << bit.ok_or(format!("`{word}` is not up, down, left, right, fire or none"))?;
            }
            steps.push((frame, bits));
        }
        steps.sort_by_key(|(frame, _)| *frame);
        Ok(Self(steps))
    }
}
