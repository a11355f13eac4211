//! Where `import` looks, and what it gives.

use std::path::{Path, PathBuf};

use graft_modules::{Resolution, Search};
use graft_package::Forwarder;
use graft_script::library::system::os_value;
use graft_script::{Cycles, Runtime, testing};
use graft_source::SourcePath;
use graft_vm::{Args, Gc, Result, Table, TableKind, Value, Vm};

use crate::library::compiler::is_from_string;
use crate::runtime::State;

const NAME: &str = "??";
const IMPORTER_FOLDER: &str = "##";
const ENTRY_FOLDER: &str = "$$";

pub const DEFAULT_PATHS: [&str; 16] = [
    "##/??",
    "##/??.ms",
    "##/??.mbc",
    "##/??/index.ms",
    "##/??/index.mbc",
    "$$/??",
    "$$/??.ms",
    "$$/??.mbc",
    "$$/??/index.ms",
    "$$/??/index.mbc",
    "$$/mel_seeds/??.ms",
    "$$/mel_seeds/??.mbc",
    "$$/mel_seeds/??/index.ms",
    "$$/mel_seeds/??/index.mbc",
    "$$/mel_seeds/??",
    "??",
];

pub fn resolve(name: &str, paths: &[impl AsRef<str>], search: &mut Search) -> Resolution {
    // Among built files, what was `a.ms` is `a.mbc`.
    let built = name.strip_suffix(".ms").filter(|_| search.importer.extension() == Some("mbc"));
    let is_relative = ["./", "../", "/"].iter().any(|start| name.starts_with(start));
    // A test is often named after the module that it tests, and must not hide it.
    let hides_tests = !is_relative && search.project.is_test(search.importer);
    let mut first_match = |name: &str| {
        paths.iter().find_map(|template| {
            let candidate = expand(template.as_ref(), name, search);
            if hides_tests && candidate.parent().as_str() == "tests" { None } else { search.probe(candidate) }
        })
    };
    let own = first_match(name).or_else(|| first_match(&format!("{}.mbc", built?)));
    // A forwarder is a module like any other, so that `target/` gets one too.
    let package = search.project.installed.get(name);
    let is_forwarder =
        own.as_ref().zip(package).is_some_and(|(file, package)| search.is_forwarder(file, package));
    let found = if is_relative || is_forwarder { own } else { search.with_packages(name, |_| own) };
    let found = found.or_else(|| {
        let helper = search.importer.sibling(&format!("{name}.ms"));
        (hides_tests && helper != *search.importer).then(|| search.probe(helper))?
    });
    if found.is_none() && name == testing::NAME { Resolution::Builtin } else { found.into() }
}

/// Melon's own search finds a package only by its `index`, so any other entry is reached through this file.
pub fn forwarder(name: &str, entry: &str) -> Option<Forwarder> {
    let module = entry.rsplit_once('.').map_or(entry, |(module, _)| module);
    let target = format!("./{name}/{module}").replace('\\', "\\\\").replace('"', "\\\"");
    let text =
        format!("// Written by graft, to lead to the package's entry.\nreturn import(\"{target}\");\n");
    (module != "index").then(|| Forwarder { file_name: format!("{name}.ms"), text })
}

fn expand(template: &str, name: &str, search: &Search) -> SourcePath {
    let root = &search.project.root;
    let entry_folder =
        if search.project.is_test(search.entry) { SourcePath::root() } else { search.entry.parent() };
    let folders = [(IMPORTER_FOLDER, search.importer.parent()), (ENTRY_FOLDER, entry_folder)];
    let mut path = template.replace(NAME, name);
    for (placeholder, folder) in folders {
        match path.strip_prefix(placeholder) {
            Some(way) if way.starts_with('/') => return folder.join(&format!(".{way}")),
            _ if path.contains(placeholder) => {
                path = path.replace(placeholder, &folder.on_disk(root).to_string_lossy())
            }
            _ => {}
        }
    }
    locate(&path, root, search.working_folder)
}

/// A path as a script gives it: absolute, or from the working folder.
pub fn locate(path: &str, root: &Path, working_folder: &SourcePath) -> SourcePath {
    if Path::new(path).is_absolute() {
        SourcePath::between(root, Path::new(SourcePath::from(path).as_str()))
    } else {
        working_folder.join(path)
    }
}

/// A file's path as a script sees it: the entry's from the working folder, and a module's real one.
pub fn shown_path(runtime: &Runtime, file: &SourcePath) -> PathBuf {
    if *file != runtime.entry {
        return runtime.real_path(file);
    }
    let root = SourcePath::from(&*runtime.session.project.root.to_string_lossy());
    let [from, to] = [&runtime.session.working_folder, file].map(|path| root.join(path.as_str()));
    SourcePath::between(Path::new(from.as_str()), Path::new(to.as_str())).as_str().into()
}

/// The call operator of `import`. A second argument is a file to search from.
pub fn import(vm: &mut Vm, args: Args) -> Result<Value> {
    let (name, runtime) = (args.string(0)?.text().into_owned(), Runtime::of(vm));
    let importer = match args.optional(1, Args::string)? {
        Some(file) => locate(&file.text(), &runtime.session.project.root, &runtime.session.working_folder),
        None => {
            let mut files = vm.frames().map(|frame| frame.source_map.path.clone());
            files.find(|file| !is_from_string(file)).unwrap_or_else(|| runtime.entry.clone())
        }
    };
    let mut search = runtime.search(&importer);
    match resolve(&name, &search_paths(vm)?, &mut search) {
        Resolution::Module(file) => runtime.import(vm, &file),
        Resolution::Builtin => Ok(vm.own::<State>().library.testing(vm)),
        Resolution::Missing => Err(search.missing(&name, None).into()),
        Resolution::Refused(why) => Err(why.into()),
    }
}

/// `import.NAME`, as it is now. If the global is no longer an object, the first one still counts.
fn setting(vm: &mut Vm, name: &str) -> Value {
    let state = vm.own::<State>();
    let import = state.globals.get_named(vm, "import").and_then(Value::as_table);
    import.unwrap_or(state.library.import).get_named(vm, name).into()
}

/// Without any, a name is a path from the working folder.
fn search_paths(vm: &mut Vm) -> Result<Vec<String>> {
    let paths = setting(vm, "paths");
    Ok(match vm.items_of(paths)? {
        Some(paths) if !paths.is_empty() => {
            paths.iter().filter_map(|path| Some(path.as_str()?.text().into_owned())).collect()
        }
        _ => vec![NAME.to_owned()],
    })
}

fn cache(vm: &mut Vm) -> Option<Gc<Table>> {
    setting(vm, "cache").as_table()
}

/// A value is cached only once its module has returned, so one that is still loading runs again.
pub fn run_unless_cached(vm: &mut Vm, file: &SourcePath) -> Result<Value> {
    let runtime = Runtime::of(vm);
    let real_path = os_value(vm, runtime.real_path(file));
    if let Some(cached) = cache(vm).and_then(|cache| cache.get(real_path)) {
        return Ok(cached);
    }
    let (this, path) = (vm.new_table(TableKind::Object), os_value(vm, shown_path(&runtime, file)));
    this.set_named(vm, "path", path);
    vm.keeping(|vm| {
        vm.keep(real_path)?;
        let this = vm.keep(Value::from(this))?;
        let value = runtime.execute(vm, file, runtime.globals(vm), &[this], Cycles::RunAgain)?;
        cache(vm).inspect(|cache| cache.set(vm, real_path, value));
        Ok(value)
    })
}
