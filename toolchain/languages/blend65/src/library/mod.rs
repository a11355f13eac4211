//! The modules that ship inside graft.

pub const TESTING_FILE: &str = "testing.blend";

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!($name))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "c64/audio.blend",
    "c64/graphics.blend",
    "c64/graphics/cells.blend",
    "c64/graphics/screen.blend",
    "c64/joystick.blend",
    "c64/keyboard.blend",
    "c64/sprites.blend",
    "c64/text.blend",
    "testing.blend"
);

pub fn text(file: &str) -> Option<&'static str> {
    FILES.iter().find(|(name, _)| *name == file).map(|(_, text)| *text)
}

pub fn names() -> Vec<&'static str> {
    FILES.iter().map(|(name, _)| *name).collect()
}
