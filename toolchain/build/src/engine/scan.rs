//! Gets one module's scan: from the index if the file is unchanged, else from the shared cache,
//! else from its language.

use std::sync::Arc;

use foldhash::HashMap;
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath};
use serde::{Deserialize, Serialize};

use super::{Engine, Module, Reason};
use crate::cache::{Digest, Record, SharedCache, Summary};
use crate::{Compiled, Flags, Language, Scan, Session};

/// A scan as the shared cache holds it.
#[derive(Serialize, Deserialize)]
struct Scanned {
    summary: Summary,
    compiled: Option<Compiled>,
}

impl Scanned {
    fn of(language: &dyn Language, source: &SourceFile, flags: &Flags) -> Self {
        Self::new(language.scan(source, flags), source)
    }

    fn new(mut scan: Scan, source: &SourceFile) -> Self {
        if let Some(compiled) = &mut scan.compiled {
            scan.diagnostics.append(&mut compiled.diagnostics);
        }
        let diagnostics = thin_out(scan.diagnostics, source).map(|it| it.in_file(source.path())).collect();
        let outputs = scan.compiled.as_ref().map(|compiled| {
            compiled
                .outputs
                .iter()
                .map(|output| (output.path.clone(), Digest::of_bytes(&output.bytes)))
                .collect()
        });
        let names = scan
            .compiled
            .as_ref()
            .map(|it| crate::Names::split(&it.interface).0.hashes())
            .unwrap_or_default();
        Self {
            summary: Summary { imports: scan.imports, diagnostics, outputs, names },
            compiled: scan.compiled,
        }
    }
}

/// How many errors one line may have before more are noise.
const MAX_ERRORS_IN_LINE: usize = 3;

/// The last error always stays, since it is the one that stopped the parser.
fn thin_out(diagnostics: Vec<Diagnostic>, source: &SourceFile) -> impl Iterator<Item = Diagnostic> {
    let mut counts: HashMap<u32, usize> = HashMap::default();
    let total = diagnostics.len();
    diagnostics.into_iter().enumerate().filter_map(move |(index, diagnostic)| {
        let Some(label) = diagnostic.labels.first().filter(|_| diagnostic.is_error()) else {
            return Some(diagnostic);
        };
        let count = counts.entry(source.line_of(label.span.start)).or_default();
        *count += 1;
        (*count <= MAX_ERRORS_IN_LINE || index + 1 == total).then_some(diagnostic)
    })
}

/// Gives the scan, and whether the cache had it.
fn scan_through(cache: Option<&SharedCache>, key: Digest, scan: impl FnOnce() -> Scanned) -> (Scanned, bool) {
    if let Some(scanned) = cache.and_then(|cache| cache.get(key)) {
        return (scanned, true);
    }
    let scanned = scan();
    if let Some(cache) = cache {
        cache.put(key, &scanned);
    }
    (scanned, false)
}

pub(super) fn scan_key(
    settings: Digest,
    language: &dyn Language,
    path: &SourcePath,
    source: Digest,
) -> Digest {
    Digest::of(&("scan", settings, language.layout().name, path, source))
}

pub(crate) fn load(
    session: &Session,
    path: &SourcePath,
    language: &dyn Language,
) -> Result<Compiled, Vec<Diagnostic>> {
    let source = session.sources.read(path).map_err(|unreadable| vec![unreadable])?;
    // A lone script leaves nothing behind, and compiles in less time than a cache takes to open.
    let scanned = if session.project.has_manifest && session.sources.files().is_disk() {
        let (cache, flags) = (SharedCache::open().ok(), Flags::default());
        let settings = Digest::of(&(session.host.fingerprint, &flags));
        let key = scan_key(settings, language, path, Digest::of_bytes(source.text()));
        let (scanned, _) = scan_through(cache.as_ref(), key, || Scanned::of(language, &source, &flags));
        cache.inspect(SharedCache::keep_within_limit);
        scanned
    } else {
        Scanned::new(language.scan_to_run(&source), &source)
    };
    let errors: Vec<Diagnostic> =
        scanned.summary.diagnostics.into_iter().filter(Diagnostic::is_error).collect();
    scanned.compiled.filter(|_| errors.is_empty()).ok_or(errors)
}

/// What the index knew of a file.
#[allow(
    clippy::large_enum_variant,
    reason = "most files have a record, and a box would cost each an allocation"
)]
pub(super) enum Known {
    Nothing,
    /// It was built by another graft, or with other flags.
    Outdated,
    Record(Record),
}

impl Engine<'_> {
    /// Also says whether the module's record differs from the one that was `known`.
    pub(super) fn scan(&self, path: SourcePath, known: Known) -> (Module, bool) {
        let language = self.session.language_of(&path);
        // The stamp is taken before the content, so an edit between the two is seen next time.
        let stamp = self.session.sources.files().stamp(&path.on_disk(&self.way_to_root));
        let (change, previous) = match known {
            Known::Record(record) if stamp.is_some() && record.stamp == stamp => {
                return (Module::new(language, record), false);
            }
            Known::Record(record) => (Reason::SourceChanged, Some(record)),
            Known::Outdated => (Reason::SettingsChanged, None),
            Known::Nothing => (Reason::New, None),
        };
        let stamp = stamp.and_then(|stamp| stamp.settled(self.clock));
        let mut record = Record {
            path,
            stamp,
            source: Digest::default(),
            summary: Summary::default(),
            inputs: None,
            targets: None,
        };
        let source = match self.session.sources.read(&record.path) {
            Ok(source) => source,
            Err(unreadable) => {
                let module = Module::new(language, record);
                return (Module { diagnostics: vec![unreadable], is_unreadable: true, ..module }, true);
            }
        };
        record.source = Digest::of_bytes(source.text());
        if let Some(previous) = previous.filter(|previous| previous.source == record.source) {
            let is_changed = previous.stamp != stamp;
            return (Module::new(language, Record { stamp, ..previous }), is_changed);
        }
        let key = scan_key(self.settings, language, &record.path, record.source);
        let scan = || Scanned::of(language, &source, &self.build.flags);
        let (scanned, was_cached) = scan_through(self.cache.as_ref(), key, scan);
        record.summary = scanned.summary;
        let mut module = Module::new(language, record);
        if module.was_compiled_by_scan() && !was_cached {
            module.reason = Some(change.clone());
        }
        module.change = Some(change);
        // Holding on to code that nothing will read would only cost memory.
        module.compiled = scanned.compiled.filter(|compiled| !compiled.outputs.is_empty()).map(Arc::new);
        (module, true)
    }

    /// A module's code, which for one that `scan` compiled may not have been needed until now.
    pub(super) fn compiled(&self, module: &mut Module) -> Result<Arc<Compiled>, Failure> {
        if let Some(compiled) = &module.compiled {
            return Ok(compiled.clone());
        }
        let key = scan_key(self.settings, module.language, &module.record.path, module.record.source);
        let scanned = match self.cache.as_ref().and_then(|cache| cache.get::<Scanned>(key)) {
            Some(scanned) => scanned,
            None => {
                let source = self.source_as_scanned(module)?;
                let scan = || Scanned::of(module.language, &source, &self.build.flags);
                scan_through(self.cache.as_ref(), key, scan).0
            }
        };
        Ok(module.compiled.insert(Arc::new(scanned.compiled.unwrap_or_default())).clone())
    }

    /// Reads a module again. Results are filed under the hash from the scan, so it must still match.
    pub(super) fn source_as_scanned(&self, module: &Module) -> Result<SourceFile, Diagnostic> {
        let path = &module.record.path;
        let source = self.session.sources.read(path)?;
        if Digest::of_bytes(source.text()) != module.record.source {
            return Err(Diagnostic::error(format!("{path} changed during the build")).help("build again"));
        }
        Ok(source)
    }
}

impl Module {
    fn new(language: &'static dyn Language, record: Record) -> Self {
        Self {
            language,
            record,
            targets: Vec::new(),
            diagnostics: Vec::new(),
            compiled: None,
            reason: None,
            change: None,
            is_unreadable: false,
        }
    }
}
