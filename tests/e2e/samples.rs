//! The smallest programs and modules of each language, for scenarios that hold in all of them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::sandbox::Sandbox;

/// In the templates, `NAME` is a module's name and `VALUE` its number. `IMPORTS` and `TERMS` stand
/// for an `import` and an `own` (in `main`, an `answer`) for each module that is imported.
pub struct Sample {
    pub language: &'static str,
    pub extension: &'static str,
    pub is_script: bool,
    /// What a build of `app` writes in its output folder.
    pub artifact: Option<&'static str>,
    sources: &'static str,
    entry: &'static str,
    main: &'static str,
    module: &'static str,
    import: &'static str,
    own: &'static str,
    answer: &'static str,
}

pub const BEHL: Sample = Sample {
    language: "behl",
    extension: "behl",
    is_script: true,
    artifact: None,
    sources: "src/",
    entry: "init",
    main: "IMPORTSprint(0TERMS);\n",
    module: "module;\nIMPORTSexport const own = VALUE;\nexport function answer() { return ownTERMS; }\n",
    import: "const NAME = import(\"NAME\");\n",
    own: " + NAME.own",
    answer: " + NAME.answer()",
};

pub const MELON: Sample = Sample {
    language: "melon",
    extension: "ms",
    artifact: Some("main.mbc"),
    sources: "",
    entry: "index",
    main: "IMPORTSio.print(0TERMS);\n",
    module: "IMPORTSlet own = VALUE;\nreturn { own = own, answer = => { return ownTERMS; } };\n",
    import: "let NAME = import(\"NAME\");\n",
    ..BEHL
};

pub const TEASCRIPT: Sample = Sample {
    language: "teascript",
    extension: "tea",
    main: "IMPORTSprint(0TERMS)\n",
    module: "IMPORTSexport const own = VALUE\nexport function answer() { return ownTERMS }\n",
    import: "import \"NAME\" as NAME\n",
    ..BEHL
};

pub const BLEND65: Sample = Sample {
    language: "blend65",
    extension: "blend",
    is_script: false,
    artifact: Some("app.prg"),
    sources: "src/",
    entry: "dep",
    main: "module Main;\nimport { newLine, printNumber } from c64.text;\nIMPORTS\
           export function main(): void { printNumber(0TERMS); newLine(); }\n",
    module: "module NAME;\nIMPORTSexport const own_NAME: word = VALUE;\n\
             export function answer_NAME(): word { return own_NAMETERMS; }\n",
    import: "import { answer_NAME, own_NAME } from NAME;\n",
    own: " + own_NAME",
    answer: " + answer_NAME()",
};

pub const BLECH: Sample = Sample {
    language: "blech",
    extension: "blc",
    is_script: false,
    artifact: Some("main.c"),
    entry: "lib",
    main: "IMPORTS@[CFunction(binding = \"printf(\\\"%d\\\\n\\\", (int) $1)\", header = \"stdio.h\")]\n\
           extern function show (n: int32)\n\
           @[EntryPoint]\nactivity Main ()\n    show(0TERMS)\n    await false\nend\n",
    module: "IMPORTSmodule exposes own, answer\nconst own: int32 = VALUE\n\
             function answer () returns int32\n    return ownTERMS\nend\n",
    import: "import NAME \"NAME\"\n",
    ..BEHL
};

/// Makes a test for each language out of each of these functions, which take a [`Sample`].
macro_rules! in_languages {
    ($languages:tt: $($scenario:ident),+ $(,)?) => {
        $(mod $scenario { $crate::samples::in_languages!(@tests $scenario $languages); })+
    };
    (@tests $scenario:ident scripts) => {
        $crate::samples::in_languages!(@tests $scenario [behl BEHL, melon MELON, teascript TEASCRIPT]);
    };
    (@tests $scenario:ident compiled) => {
        $crate::samples::in_languages!(@tests $scenario [melon MELON, blend65 BLEND65, blech BLECH]);
    };
    (@tests $scenario:ident all) => {
        $crate::samples::in_languages!(@tests $scenario scripts);
        $crate::samples::in_languages!(@tests $scenario [blend65 BLEND65, blech BLECH]);
    };
    (@tests $scenario:ident [$($test:ident $sample:ident),+]) => {
        $(#[test] fn $test() { super::$scenario(&$crate::samples::$sample); })+
    };
}
pub(crate) use in_languages;

impl Sample {
    /// A module's file, from its package's root.
    pub fn path(&self, name: &str) -> String {
        format!("{}{name}.{}", self.sources, self.extension)
    }

    /// A module's file in the project `app`.
    pub fn in_app(&self, name: &str) -> String {
        format!("app/{}", self.path(name))
    }

    /// The entry of the library `dep`.
    pub fn in_dep(&self) -> String {
        format!("dep/{}", self.path(self.entry))
    }

    /// Prints the sum of the answers of `imports`.
    pub fn main(&self, imports: &[&str]) -> String {
        self.fill(self.main, imports, self.answer)
    }

    /// Its answer is `value`, plus the values of `imports`.
    pub fn module(&self, name: &str, value: impl ToString, imports: &[&str]) -> String {
        self.fill(&self.module.replace("NAME", name).replace("VALUE", &value.to_string()), imports, self.own)
    }

    fn fill(&self, template: &str, imports: &[&str], term: &str) -> String {
        let each = |part: &str| imports.iter().map(|name| part.replace("NAME", name)).collect::<String>();
        let text = template.replace("IMPORTS", &each(self.import)).replace("TERMS", &each(term));
        if self.language == "blech" { text.replace("\"dep\"", "\"box:dep/lib\"") } else { text }
    }

    /// `app` prints 42: 40 from its module `part`, and 2 from the path dependency `dep`.
    pub fn project(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.manifest("dep", self.language, "");
        sandbox.write(&self.in_dep(), self.module("dep", 2, &[]));
        sandbox.manifest("app", self.language, "dep = { path = \"../dep\" }\n");
        sandbox.write(&self.in_app("part"), self.module("part", 40, &[]));
        sandbox.write(&self.in_app("main"), self.main(&["part", "dep"]));
        sandbox
    }

    /// The same, with `dep` from a git repository, and not yet installed.
    pub fn project_from_git(&self) -> Sandbox {
        let sandbox = self.project();
        sandbox.manifest("app", self.language, &format!("dep = {{ git = \"{}\" }}\n", sandbox.commit("dep")));
        sandbox
    }
}

impl Sandbox {
    /// The files in an output folder, less graft's own records.
    pub fn outputs(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let files = if self.path(folder).exists() { self.snapshot(folder) } else { BTreeMap::new() };
        let inside =
            |(path, bytes): (PathBuf, _)| (path.strip_prefix(self.path(folder)).unwrap().into(), bytes);
        files
            .into_iter()
            .map(inside)
            .filter(|(path, _): &(PathBuf, _)| !path.starts_with(".graft") && !path.starts_with(".gitignore"))
            .collect()
    }
}
