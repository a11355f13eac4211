//! Checks a module's imports, and loads the signatures that they need.

use foldhash::HashMap;
use graft_build::{Unit, unpack};
use graft_modules::View;
use graft_source::{SourcePath, Span};
use serde::{Deserialize, Serialize};

use crate::analysis::check::{self, Environment};
use crate::analysis::names::{self, ImportedModule, Symbols};
use crate::lower::Include;
use crate::module_name::{ImportPath, ModuleName};
use crate::options::{Options, Stage};
use crate::problems::{Failed, Outcome, Problems, all};
use crate::syntax::ast::{File, Import, Member};
use crate::syntax::parse;

/// What importers see of a module. A program has none.
#[derive(Serialize, Deserialize)]
pub struct Interface {
    /// Absent for a `.blh` outside any package, which is named by the path that imports it.
    pub name: Option<ModuleName>,
    pub text: String,
    /// The file of each import in `text`.
    pub imports: Vec<SourcePath>,
    /// Whether there is a `.blh` but no source.
    pub is_precompiled: bool,
}

/// The imports of the module that is being compiled, in their order, and all that they declare.
#[derive(Default)]
pub struct Loaded {
    pub paths: Vec<SourcePath>,
    pub names: Vec<ModuleName>,
    /// How C includes each one.
    pub headers: Vec<Include>,
    pub modules: Vec<ImportedModule>,
    pub symbols: Symbols,
    pub environment: Environment,
}

pub const PATH_HELP: &str =
    "write names with `/` between them and no extension, after `/`, `../` or `box:NAME/` if need be";

/// Checks the form of each path, without opening any file.
pub fn check_paths(file: &File, name: &ModuleName, problems: &mut Problems) -> Outcome<()> {
    for import in &file.imports {
        match ImportPath::parse(&import.path) {
            None => problems.error(import.path_span, "this is not an import path").help(PATH_HELP),
            Some(path) if name.follow(&path).is_some() => continue,
            Some(_) => problems
                .error(import.path_span, "this path leaves the project")
                .help("add that code as a box"),
        };
    }
    problems.clean()
}

pub fn load(
    unit: &Unit,
    file: &File,
    name: &ModuleName,
    options: &Options,
    problems: &mut Problems,
) -> Outcome<Loaded> {
    let paths: Vec<SourcePath> = unit.imports.iter().filter_map(|import| import.module.clone()).collect();
    let mut loader = Loader { unit, signatures: HashMap::default(), problems };
    let mut seen = HashMap::default();
    all(file.imports.iter().zip(&paths).map(|(import, path)| {
        if let Some(earlier) = seen.insert(path, import.path_span) {
            let message = format!("\"{}\" is imported twice", import.path);
            return loader
                .problems
                .error(import.path_span, message)
                .label(earlier, "the first import")
                .fail();
        }
        loader.fetch_with_dependencies(name, import, path)?;
        loader.check_access(file, name, import, path)
    }))?;
    let mut loaded = Loaded::default();
    let declared = loader.declare_all(&paths, options, &mut loaded)?;
    loaded.modules = paths.iter().map(|path| declared[path]).collect();
    loaded.names = paths.iter().map(|path| loader.signatures[path].name.clone()).collect();
    loaded.headers = paths.iter().map(|path| loader.signatures[path].header_for(name)).collect();
    Ok(Loaded { paths, ..loaded })
}

struct Signature {
    name: ModuleName,
    interface: Interface,
    file: File,
    view: View,
    /// The import, in the module that is being compiled, that led here.
    blame: Span,
}

struct Loader<'a> {
    unit: &'a Unit<'a>,
    /// Each module is here once, in the widest view that anything asks for.
    signatures: HashMap<SourcePath, Signature>,
    problems: &'a mut Problems,
}

/// The name that an import gives its module, and how much of it the import sees.
fn request(importer: &ModuleName, import: &Import) -> (ModuleName, View) {
    let name = ImportPath::parse(&import.path).and_then(|path| importer.follow(&path));
    (name.unwrap_or_else(|| importer.clone()), if import.is_internal { View::Internal } else { View::Public })
}

impl Signature {
    /// A module that came compiled may lie anywhere on the include path.
    fn header_for(&self, importer: &ModuleName) -> Include {
        let path = if self.interface.is_precompiled {
            self.name.file("h")
        } else {
            importer.way_to_header(&self.name)
        };
        Include { module: self.name.clone(), path }
    }

    fn is_internal(&self) -> bool {
        self.file.head.as_ref().is_some_and(|head| head.is_internal)
    }
}

impl Loader<'_> {
    fn interface(&self, path: &SourcePath, view: View) -> Option<Interface> {
        unpack(&self.unit.interfaces.get(path, view)?).ok()
    }

    fn fetch_with_dependencies(
        &mut self,
        importer: &ModuleName,
        import: &Import,
        path: &SourcePath,
    ) -> Outcome<()> {
        let mut pending = vec![(path.clone(), request(importer, import))];
        while let Some((path, (name, view))) = pending.pop() {
            if self.signatures.get(&path).is_some_and(|known| known.view == view || view == View::Public) {
                continue;
            }
            let Some(mut interface) =
                self.interface(&path, view).or_else(|| self.interface(&path, View::Public))
            else {
                return self
                    .problems
                    .error(
                        import.path_span,
                        format!("\"{}\" is a program, so it cannot be imported", import.path),
                    )
                    .help("move what is shared into a file that starts with `module`")
                    .fail();
            };
            let name = interface.name.take().unwrap_or(name);
            let file = parse(&interface.text, &mut Problems::default());
            let requests = file.imports.iter().map(|import| request(&name, import));
            pending.extend(interface.imports.iter().cloned().zip(requests));
            self.signatures.insert(path, Signature { name, interface, file, view, blame: import.path_span });
        }
        Ok(())
    }

    fn check_access(
        &mut self,
        file: &File,
        importer: &ModuleName,
        import: &Import,
        path: &SourcePath,
    ) -> Outcome<()> {
        let imported = &self.signatures[path];
        let is_foreign = imported.name.box_name != importer.box_name;
        let fault = match () {
            // Its compiler has checked it, and knew its box.
            () if file.is_signature() => return Ok(()),
            () if is_foreign && import.is_internal => {
                "is in another box, so `import internal` cannot open it"
            }
            () if is_foreign && imported.is_internal() => "is an internal module of another box",
            () if import.is_internal && imported.interface.is_precompiled => {
                "has no source, which `import internal` needs"
            }
            () => return Ok(()),
        };
        self.problems
            .error(import.path_span, format!("\"{}\" {fault}", import.path))
            .help("use only what is public")
            .fail()
    }

    /// Declares every signature after those that it imports.
    fn declare_all(
        &mut self,
        roots: &[SourcePath],
        options: &Options,
        loaded: &mut Loaded,
    ) -> Outcome<HashMap<SourcePath, ImportedModule>> {
        let mut declared = HashMap::default();
        let mut pending: Vec<(&SourcePath, bool)> = roots.iter().rev().map(|path| (path, false)).collect();
        while let Some((path, is_ready)) = pending.pop() {
            let signature = &self.signatures[path];
            if declared.contains_key(path) {
                continue;
            }
            if !is_ready {
                pending.push((path, true));
                pending.extend(signature.interface.imports.iter().map(|path| (path, false)));
                continue;
            }
            let imports: Vec<ImportedModule> =
                signature.interface.imports.iter().map(|path| declared[path]).collect();
            declared.insert(path.clone(), declare(signature, &imports, options, loaded, self.problems)?);
        }
        Ok(declared)
    }
}

fn declare(
    signature: &Signature,
    imports: &[ImportedModule],
    options: &Options,
    loaded: &mut Loaded,
    problems: &mut Problems,
) -> Outcome<ImportedModule> {
    let Signature { name, interface, file, .. } = signature;
    let mut faults = Problems::default();
    let resolved = names::resolve(file, imports, &mut loaded.symbols, &mut faults);
    if options.stage >= Stage::Types {
        let (text, symbols, word_size) = (&interface.text, &loaded.symbols, options.word_size);
        let shares_params = !interface.is_precompiled && signature.view == View::Public;
        let input = check::Input { name, text, file, resolved: &resolved, symbols, word_size, shares_params };
        check::check(input, &mut loaded.environment, &mut faults);
        if let Some(fault) = faults.into_diagnostics().into_iter().find(|fault| fault.is_error()) {
            problems
                .error(signature.blame, format!("the signature of {name} cannot be used: {}", fault.message));
            return Err(Failed);
        }
    }
    Ok(ImportedModule { symbol: resolved.module, is_internal: signature.is_internal() })
}

/// Reads a module's own signature as an importer will. A value that spells out the fields of a hidden
/// struct passes the module's own check, and means nothing there.
pub fn check_signature(
    text: &str,
    kept_imports: &[usize],
    own: &File,
    (name, word_size): (&ModuleName, u32),
    loaded: &mut Loaded,
    problems: &mut Problems,
) {
    let mut faults = Problems::default();
    let file = parse(text, &mut faults);
    let imports: Vec<ImportedModule> = kept_imports.iter().map(|&index| loaded.modules[index]).collect();
    let resolved = names::resolve(&file, &imports, &mut loaded.symbols, &mut faults);
    let symbols = &loaded.symbols;
    let input = check::Input {
        name,
        text,
        file: &file,
        resolved: &resolved,
        symbols,
        word_size,
        shares_params: false,
    };
    check::check(input, &mut loaded.environment, &mut faults);
    for fault in faults.into_diagnostics().into_iter().filter(|fault| fault.is_error()) {
        let place = fault.labels.first().map(|label| label.span).unwrap_or_default();
        let culprit = file.members.iter().filter_map(Member::name).rfind(|it| it.span.start <= place.start);
        let mut declared = own.members.iter().filter_map(Member::name);
        if let Some(name) = culprit.and_then(|culprit| declared.find(|it| it.text == culprit.text)) {
            problems
                .error(
                    name.span,
                    format!("`{}` is exposed, but importers could not read it: {}", name.text, fault.message),
                )
                .help("expose that type too, or leave its value to the type's defaults");
        }
    }
}
