//! Test reports as JUnit XML.

use std::time::Duration;

use graft_source::{Colour, Sources, render};

use super::{FileReport, TestReport};

/// The document for the reports of some packages, each with its name and its sources.
pub fn junit(packages: &[(&str, &dyn Sources, &[FileReport])]) -> String {
    let all = packages.iter().flat_map(|(_, _, reports)| *reports).flat_map(|report| &report.tests);
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n", totals(all));
    for &(package, sources, reports) in packages {
        for report in reports.iter().filter(|report| !report.tests.is_empty()) {
            xml += &suite(package, sources, report);
        }
    }
    xml + "</testsuites>\n"
}

fn suite(package: &str, sources: &dyn Sources, report: &FileReport) -> String {
    let (package, file) = (escape(package), escape(report.file.as_str()));
    let mut xml = format!("  <testsuite name=\"{file}\" package=\"{package}\" {}>\n", totals(&report.tests));
    for test in &report.tests {
        let name = test.name.as_deref().map_or_else(|| file.clone(), escape);
        let (class, time) = (escape(report.file.stem()), test.time.as_secs_f64());
        xml += &format!(
            "    <testcase name=\"{name}\" classname=\"{package}.{class}\" file=\"{file}\" time=\"{time:.3}\">"
        );
        if let Some(first) = test.faults.first() {
            let drawn: Vec<String> =
                test.faults.iter().map(|fault| render(fault, sources, Colour::Plain)).collect();
            xml += &format!(
                "<failure message=\"{}\">{}</failure>",
                escape(&first.message),
                escape(&drawn.join("\n"))
            );
        }
        xml += "</testcase>\n";
    }
    for (tag, text) in [("system-out", &report.stdout), ("system-err", &report.stderr)] {
        if !text.is_empty() {
            xml += &format!(
                "    <{tag}>{}</{tag}>\n",
                escape(&text[..text.floor_char_boundary(MAX_OUTPUT_BYTES)])
            );
        }
    }
    xml + "  </testsuite>\n"
}

/// How much of a file's output the report keeps.
const MAX_OUTPUT_BYTES: usize = 64 << 10;

fn totals<'a>(tests: impl IntoIterator<Item = &'a TestReport>) -> String {
    let tests: Vec<&TestReport> = tests.into_iter().collect();
    let failures = tests.iter().filter(|test| !test.passed()).count();
    let time: Duration = tests.iter().map(|test| test.time).sum();
    format!("tests=\"{}\" failures=\"{failures}\" time=\"{:.3}\"", tests.len(), time.as_secs_f64())
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' | '\r' => escaped.push(character),
            // XML cannot hold these at all.
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
