//! The page of one version of a package.

use std::collections::BTreeMap;

use graft_package::index::{self, Release};
use graft_package::{Name, excerpt};
use maud::{Markup, PreEscaped, html};

use super::frame::Page;
use super::readme;
use crate::database::VersionFacts;
use crate::error::Error;
use crate::registry::Registry;
use crate::time;

struct View<'a> {
    root: &'a str,
    release: &'a Release,
    releases: &'a [Release],
    facts: BTreeMap<String, VersionFacts>,
    owners: Vec<Name>,
}

pub async fn page(registry: &Registry, root: &str, name: &str, version: Option<&str>) -> Result<Page, Error> {
    let package = registry.mirror.package(&name.replace('_', "-")).await?;
    let releases = package.as_ref().map_or(&[][..], |package| &package.releases);
    let newest = index::newest(releases).or(releases.last());
    let release =
        version.map_or(newest, |version| releases.iter().find(|it| it.version.to_string() == version));
    let release = release.ok_or_else(|| {
        Error::not_found(format!(
            "There is no {}.",
            excerpt(format!("{name} {}", version.unwrap_or_default()).trim())
        ))
    })?;
    let database = &registry.database;
    let (facts, owners) =
        (database.version_facts(&release.name).await?, database.owners(&release.name).await?);
    let markdown = database.readme(release).await?;
    let readme = tokio::task::spawn_blocking(move || readme::to_safe_html(&markdown)).await;
    let readme = readme.map_err(|error| Error::internal("cannot render a README", error))?;
    let view = View { root, release, releases, facts, owners };
    let requirement = if Some(release) == newest { String::new() } else { format!("@={}", release.version) };
    let body = html! {
        h1 { (release.name) " " span.version { (release.version) } " " span.tag { (release.language) } }
        p.lead { (release.description.as_deref().unwrap_or_default()) }
        @if release.yanked { p.warning { "This version is yanked: only locks that already hold it can install it." } }
        div.columns {
            article.readme {
                @if readme.is_empty() { p.muted { "This version has no README." } } @else { (PreEscaped(readme)) }
            }
            aside {
                h2 { "Install" }
                pre.install { "graft add " (release.name) (requirement) }
                (view.about())
                (view.dependencies())
                (view.versions())
            }
        }
    };
    Ok(Page { title: format!("{} {}", release.name, release.version), query: String::new(), body })
}

impl View<'_> {
    fn about(&self) -> Markup {
        let release = self.release;
        let is_web = |url: &&String| url.starts_with("https://") || url.starts_with("http://");
        let archive = index::archive_path(&release.name, &release.version, &release.checksum);
        html! {
            h2 { "About" }
            dl {
                dt { "Owners" } dd { (self.owners.iter().map(Name::as_str).collect::<Vec<_>>().join(", ")) }
                @if let Some(license) = &release.license { dt { "License" } dd { (license) } }
                @if let Some(url) = release.repository.as_ref().filter(is_web) {
                    dt { "Repository" }
                    dd { a href=(url) rel="nofollow noopener" { (url.split_once("://").map_or("", |(_, rest)| rest)) } }
                }
                @if let Some(facts) = self.facts.get(&release.version.to_string()) {
                    dt { "Published" } dd { (time::date(facts.published)) " by " (facts.publisher) }
                    dt { "Archive" } dd { a href={ (self.root) (archive) } { (facts.size.unsigned_abs().div_ceil(1024)) " KiB" } }
                }
            }
        }
    }

    fn dependencies(&self) -> Markup {
        html! {
            h2 { "Dependencies" }
            @if self.release.dependencies.is_empty() { p.muted { "None" } }
            ul.rows {
                @for line in self.release.to_dependencies() {
                    li {
                        @match &line.registry {
                            Some(registry) => span { (line.package) " (registry " (registry) ")" },
                            None => a href={ (self.root) "packages/" (line.package) } { (line.package) },
                        }
                        @if let Some(requirement) = &line.requirement { code { (requirement) } }
                    }
                }
            }
        }
    }

    fn versions(&self) -> Markup {
        html! {
            h2 { "Versions" }
            ul.rows {
                @for release in self.releases.iter().rev() {
                    li.current[release == self.release] {
                        span {
                            a href={ (self.root) "packages/" (release.name) "/" (release.version) } { (release.version) }
                            @if release.yanked { " " span.yanked { "yanked" } }
                        }
                        @if let Some(facts) = self.facts.get(&release.version.to_string()) {
                            span.muted { (time::date(facts.published)) }
                        }
                    }
                }
            }
        }
    }
}
