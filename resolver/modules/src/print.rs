//! The module graph as text, JSON, Graphviz and Mermaid.

use serde::Serialize;

use crate::{ModuleGraph, ModuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphFormat {
    Text,
    Json,
    Dot,
    Mermaid,
}

#[derive(Serialize)]
struct Listing<'a> {
    modules: Vec<Listed<'a>>,
    /// The groups of modules that import each other.
    cycles: Vec<Vec<&'a str>>,
}

#[derive(Serialize)]
struct Listed<'a> {
    path: &'a str,
    imports: Vec<&'a str>,
}

impl ModuleGraph {
    /// The modules in build order. A cycle is shown as one group.
    pub fn print(&self, format: GraphFormat) -> String {
        let groups = self.groups();
        let lines = match format {
            GraphFormat::Text => self.text(&groups),
            GraphFormat::Json => vec![self.json(&groups)],
            GraphFormat::Dot => self.dot(&groups),
            GraphFormat::Mermaid => self.mermaid(&groups),
        };
        lines.into_iter().map(|line| line + "\n").collect()
    }

    fn paths(&self, ids: &[ModuleId]) -> Vec<&str> {
        ids.iter().map(|&id| self.path(id).as_str()).collect()
    }

    fn text(&self, groups: &[Vec<ModuleId>]) -> Vec<String> {
        let mut lines = Vec::new();
        for group in groups {
            let indent = if self.is_cycle(group) { "  " } else { "" };
            if self.is_cycle(group) {
                lines.push("cycle:".to_owned());
            }
            for &id in group {
                lines.push(format!("{indent}{}", self.path(id)));
                lines.extend(self.paths(&self.imports(id)).iter().map(|path| format!("{indent}  -> {path}")));
            }
        }
        lines
    }

    fn json(&self, groups: &[Vec<ModuleId>]) -> String {
        let listed = |&id| Listed { path: self.path(id).as_str(), imports: self.paths(&self.imports(id)) };
        let listing = Listing {
            modules: groups.iter().flatten().map(listed).collect(),
            cycles: groups
                .iter()
                .filter(|group| self.is_cycle(group))
                .map(|group| self.paths(group))
                .collect(),
        };
        serde_json::to_string(&listing).expect("lists of strings are JSON")
    }

    fn dot(&self, groups: &[Vec<ModuleId>]) -> Vec<String> {
        let quoted =
            |id| format!("\"{}\"", self.path(id).as_str().replace('\\', "\\\\").replace('"', "\\\""));
        let mut lines = vec!["digraph modules {".to_owned()];
        for (number, group) in groups.iter().enumerate() {
            let nodes: Vec<String> = group.iter().map(|&id| quoted(id) + ";").collect();
            lines.push(if self.is_cycle(group) {
                format!("  subgraph cluster_{number} {{ label=\"cycle\"; {} }}", nodes.join(" "))
            } else {
                format!("  {}", nodes.join(" "))
            });
        }
        for &id in groups.iter().flatten() {
            lines.extend(
                self.imports(id).into_iter().map(|to| format!("  {} -> {};", quoted(id), quoted(to))),
            );
        }
        lines.push("}".to_owned());
        lines
    }

    fn mermaid(&self, groups: &[Vec<ModuleId>]) -> Vec<String> {
        let mut lines = vec!["flowchart TD".to_owned()];
        for (number, group) in groups.iter().enumerate() {
            if self.is_cycle(group) {
                lines.push(format!("  subgraph cycle{number} [cycle]"));
            }
            for &id in group {
                lines.push(format!("  m{}[\"{}\"]", id.index(), mermaid_text(self.path(id).as_str())));
            }
            if self.is_cycle(group) {
                lines.push("  end".to_owned());
            }
        }
        for &id in groups.iter().flatten() {
            lines.extend(
                self.imports(id).into_iter().map(|to| format!("  m{} --> m{}", id.index(), to.index())),
            );
        }
        lines
    }
}

fn mermaid_text(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '#' | '<' | '>' | '&' | '`' | '\n' => format!("#{};", character as u32),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}
