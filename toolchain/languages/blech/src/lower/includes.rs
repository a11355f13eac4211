//! How generated files include each other, and how a module named like a header of the C library keeps
//! from hiding it.
//!
//! The output folder is on the include path, so `<time.h>` finds the `time.h` of a module `time`. That
//! header therefore goes on to the library's. Generated code, which wants only the module, says so first.

use super::code::Code;
use crate::module_name::ModuleName;

/// C's own headers, and the POSIX ones that are likeliest to be a module's name.
#[rustfmt::skip]
const LIBRARY_HEADERS: &[&str] = &[
    "assert", "complex", "ctype", "errno", "fenv", "float", "inttypes", "iso646", "limits", "locale", "math",
    "setjmp", "signal", "stdalign", "stdarg", "stdatomic", "stdbit", "stdbool", "stdckdint", "stddef", "stdint",
    "stdio", "stdlib", "stdnoreturn", "string", "tgmath", "threads", "time", "uchar", "wchar", "wctype",
    "aio", "alloca", "byteswap", "dirent", "dlfcn", "elf", "endian", "err", "error", "fcntl", "features", "fnmatch",
    "getopt", "glob", "grp", "iconv", "libgen", "link", "malloc", "memory", "mqueue", "netdb", "paths", "poll",
    "pthread", "pwd", "regex", "sched", "search", "semaphore", "spawn", "strings", "syslog", "termios", "unistd",
    "utime", "values", "wait",
];

/// Any header in these folders may be the library's.
const LIBRARY_FOLDERS: &[&str] =
    &["arpa", "asm", "avr", "bits", "gnu", "linux", "machine", "net", "netinet", "sys", "util"];

/// False while `blech.h` is itself including `<limits.h>` or its like, when Blech's types are not there yet.
pub const TYPES_ARE_NOT_HALF_READ: &str = "(!defined(blech_h) || defined(BLC_PC_T))";

/// The `#include` of a module's header.
pub struct Include {
    pub module: ModuleName,
    pub path: String,
}

impl Include {
    pub fn write(&self, code: &mut Code) {
        if hidden_header(&self.module).is_some() {
            code.line(format!("#define {}", only_the_module(&self.module)));
        }
        code.includes([&self.path]);
    }
}

/// The header of the C library that has the same path as that of `module`.
pub fn hidden_header(module: &ModuleName) -> Option<String> {
    let file = module.file("h");
    let is_hidden = match file.split_once('/') {
        Some((folder, _)) => LIBRARY_FOLDERS.contains(&folder),
        None => LIBRARY_HEADERS.contains(&file.trim_end_matches(".h")),
    };
    is_hidden.then_some(file)
}

/// The start of a header that hides the library's `header`.
pub fn pass_through(module: &ModuleName, header: &str) -> String {
    let marker = only_the_module(module);
    format!(
        "/* On the include path this file would hide the C library's <{header}>, so it includes that too. */\n\
         #ifdef {marker}\n\
         #undef {marker}\n\
         #elif defined(__has_include_next)\n\
         #pragma GCC system_header\n\
         #if __has_include_next(<{header}>)\n\
         #include_next <{header}>\n\
         #endif\n\
         #endif"
    )
}

fn only_the_module(module: &ModuleName) -> String {
    format!("{}_ALONE", module.include_guard())
}
