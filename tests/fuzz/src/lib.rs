//! What the fuzzers feed: an entry point for each parser that graft has. None may panic or hang,
//! whatever the input. `tests/fuzz` drives the same entry points from a fixed seed.

mod confined;
mod formats;
mod programs;
mod seeds;

use std::path::Path;

use graft_build::Language;

pub struct Target {
    pub name: &'static str,
    reader: Reader,
}

enum Reader {
    /// A module of this language, with this extension.
    Program(&'static dyn Language, &'static str),
    /// A byte that picks a script language, and then bytecode as the cache holds it.
    Bytecode,
    Lock,
    Index,
}

pub static BEHL: Target = Target { name: "behl", reader: Reader::Program(&confined::BEHL, "behl") };
pub static MELON: Target = Target { name: "melon", reader: Reader::Program(&confined::MELON, "ms") };
pub static MBC: Target = Target { name: "mbc", reader: Reader::Program(&confined::MELON, "mbc") };
pub static TEASCRIPT: Target =
    Target { name: "teascript", reader: Reader::Program(&confined::TEASCRIPT, "tea") };
pub static BLEND65: Target =
    Target { name: "blend65", reader: Reader::Program(&graft_blend65::Blend65, "blend") };
pub static BLECH: Target = Target { name: "blech", reader: Reader::Program(&graft_blech::Blech, "blc") };
pub static BYTECODE: Target = Target { name: "bytecode", reader: Reader::Bytecode };
pub static LOCK: Target = Target { name: "lock", reader: Reader::Lock };
pub static INDEX: Target = Target { name: "index", reader: Reader::Index };

pub static TARGETS: [&Target; 9] =
    [&BEHL, &MELON, &MBC, &TEASCRIPT, &BYTECODE, &BLEND65, &BLECH, &LOCK, &INDEX];

impl Target {
    /// True if the input was accepted: it parsed, compiled and, if it is a script, ran to its end.
    pub fn feed(&'static self, input: &[u8]) -> bool {
        match &self.reader {
            Reader::Program(language, extension) => stacker::grow(graft_source::STACK_BYTES, || {
                programs::feed(std::slice::from_ref(language), extension, input)
            }),
            Reader::Bytecode => stacker::grow(graft_source::STACK_BYTES, || programs::feed_bytecode(input)),
            Reader::Lock => formats::lock(input),
            Reader::Index => formats::index(input),
        }
    }

    /// Writes the seeds to `corpus/NAME`, for libFuzzer.
    #[cfg_attr(test, allow(dead_code, reason = "the seeded run needs no files"))]
    pub fn start_corpus(&self) {
        let home = Path::new(env!("CARGO_MANIFEST_DIR"));
        let corpus = home.join("corpus").join(self.name);
        std::fs::create_dir_all(&corpus).expect("the corpus can be created");
        for (number, seed) in self.seeds(&home.join("../..")).iter().enumerate() {
            std::fs::write(corpus.join(format!("seed-{number}")), seed).expect("the corpus can be written");
        }
    }

    /// Inputs to start from, out of graft's repository.
    pub fn seeds(&self, repository: &Path) -> Vec<Vec<u8>> {
        match self.reader {
            Reader::Program(language, extension) => seeds::programs(repository, language, extension),
            Reader::Bytecode => seeds::bytecode(repository),
            Reader::Lock => seeds::files(repository, "lock"),
            Reader::Index => seeds::files(repository, "jsonl"),
        }
    }
}
