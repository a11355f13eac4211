//! Adds each language's own flags and tools to the command line, and reads them back.

use std::path::Path;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches};
use graft_build::{Flag, FlagKind, Flags, Language, Verb};
use graft_source::Diagnostic;

use crate::languages::LANGUAGES;

const VERBS: [(&str, Verb); 4] =
    [("check", Verb::Check), ("build", Verb::Build), ("run", Verb::Run), ("test", Verb::Test)];

pub fn add_to(mut command: clap::Command) -> clap::Command {
    for language in LANGUAGES {
        let heading = format!("{} options", language.layout().title);
        for (name, verb) in VERBS {
            command = command.mut_subcommand(name, |mut subcommand| {
                for flag in language.flags().iter().filter(|flag| flag.verbs.contains(&verb)) {
                    // Two languages may have a flag of one name.
                    if subcommand.get_arguments().all(|known| known.get_id() != flag.name) {
                        subcommand = subcommand.arg(argument(flag).help_heading(&heading));
                    }
                }
                subcommand
            });
        }
        // Tools parse their own arguments; this lists them in `--help` and in completions.
        for tool in language.tools() {
            let example = format!("Example:\n  {}", tool.example);
            command = command.subcommand(clap::Command::new(tool.name).about(tool.about).after_help(example));
        }
    }
    command
}

fn argument(flag: &Flag) -> Arg {
    let argument = Arg::new(flag.name).long(flag.name).help(flag.help).action(ArgAction::Append);
    match flag.kind {
        FlagKind::Switch => argument.action(ArgAction::SetTrue),
        FlagKind::Number => {
            argument.value_name("N").value_parser(|text: &str| text.parse::<u64>().map(|it| it.to_string()))
        }
        FlagKind::Text(placeholder) => argument.value_name(placeholder),
        FlagKind::Path(placeholder) => argument.value_name(placeholder).value_hint(clap::ValueHint::AnyPath),
        FlagKind::Choice(words) => argument
            .value_name(flag.name.to_uppercase())
            .value_delimiter(',')
            .value_parser(PossibleValuesParser::new(words.iter().copied())),
    }
}

pub fn given(matches: &ArgMatches) -> Flags {
    let mut flags = Flags::default();
    let Some((name, matches)) = matches.subcommand() else { return flags };
    let Some((_, verb)) = VERBS.iter().find(|(known, _)| *known == name) else { return flags };
    for flag in
        LANGUAGES.iter().flat_map(|language| language.flags()).filter(|flag| flag.verbs.contains(verb))
    {
        if let Ok(Some(true)) = matches.try_get_one::<bool>(flag.name) {
            flags = flags.with(flag.name, []);
        } else if let Ok(Some(values)) = matches.try_get_many::<String>(flag.name) {
            flags = flags.with(flag.name, values.cloned());
        }
    }
    flags
}

/// The flags that `language` has, with their paths made absolute from `folder`.
pub fn for_language(given: &Flags, language: &dyn Language, folder: &Path) -> Flags {
    let mut flags = Flags::default();
    for flag in language.flags().iter().filter(|flag| given.has(flag.name)) {
        let value = |text: &String| match flag.kind {
            FlagKind::Path(_) => folder.join(text).to_string_lossy().into_owned(),
            _ => text.clone(),
        };
        flags = flags.with(flag.name, given.values(flag.name).iter().map(value));
    }
    flags
}

/// Refuses a flag that none of `languages` has.
pub fn check_applies(given: &Flags, languages: &[&dyn Language]) -> Result<(), Diagnostic> {
    let has = |language: &&dyn Language, name: &str| language.flags().iter().any(|flag| flag.name == name);
    let Some(stray) = given.names().find(|name| !languages.iter().any(|language| has(language, name))) else {
        return Ok(());
    };
    let owner =
        LANGUAGES.iter().find(|language| has(language, stray)).map_or("", |language| language.layout().title);
    Err(Diagnostic::error(format!("`--{stray}` is only for {owner} programs")).help("leave it out"))
}
