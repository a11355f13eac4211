//! The languages that graft knows: one line each.

use graft_build::Language;

#[rustfmt::skip]
pub static LANGUAGES: &[&dyn Language] = &[
    &graft_behl::LANGUAGE,
    &graft_teascript::LANGUAGE,
    &graft_blech::Blech,
    &graft_blend65::Blend65,
    &graft_melon::LANGUAGE,
];
