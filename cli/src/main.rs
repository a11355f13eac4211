//! The `graft` binary: arguments in, messages out.

mod languages;

fn main() {
    for language in languages::LANGUAGES {
        println!("{}", language.layout().name);
    }
}
