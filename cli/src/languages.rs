//! The languages that graft knows: one line each.

use graft_build::Language;
use graft_ide::Analysers;

macro_rules! languages {
    ($($language:expr => $analyser:expr,)*) => {
        pub static LANGUAGES: &[&dyn Language] = &[$(&$language),*];
        pub static ANALYSERS: Analysers = &[$((&$language, $analyser)),*];
    };
}

languages! {
    graft_behl::LANGUAGE => graft_behl::ANALYSER,
    graft_teascript::LANGUAGE => graft_teascript::ANALYSER,
    graft_blech::Blech => graft_blech::ANALYSER,
    graft_blend65::Blend65 => graft_blend65::ANALYSER,
    graft_melon::LANGUAGE => graft_melon::ANALYSER,
}
