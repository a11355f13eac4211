//! The small modules `os`, `gc` and `debug`.

use graft_script::library::system::{program_arguments, steady_clock, wall_clock};
use graft_script::library::{Module, Reach, value};
use graft_vm::{Args, Result, Value, Vm, native};

pub static OS: Module = Module {
    functions: &[
        native("clock()", "Seconds since the first call, on a clock that never goes back.", |_, _| {
            Ok(steady_clock().into())
        }),
        native("hrtime()", "Seconds since 1970, with a fraction.", |_, _| Ok(wall_clock().into())),
        native("dummy()", "Gives 1. It serves to time a call.", |_, _| Ok(1.0.into())),
    ],
    values: &[value("args", "A table of the arguments after `--`, from index 0.", arguments)],
    ..Module::new("os", Reach::ImportOrGlobal, "Clocks, and the program's arguments.")
};

fn arguments(vm: &mut Vm) -> Value {
    let arguments = program_arguments(vm);
    vm.new_sequence(&arguments).into()
}

pub static GC: Module = Module {
    functions: &[
        native("collect()", "Collects now.", collect),
        native("step()", "The same as `collect`.", collect),
        native("count()", "Collects, and gives the number of cells that are left.", count),
        native("countall()", "The same as `count`.", count),
        native("countfree()", "Always 0.", |_, _| Ok(0.into())),
        native(
            "threshold()",
            "The size of the heap, in bytes, at which the next collection starts.",
            |vm, _| Ok((vm.collection_threshold() as i64).into()),
        ),
        native("setthreshold(bytes)", "Sets that size, until the next collection.", set_threshold),
        native("phase()", "Always `\"idle\"`.", |vm, _| Ok(vm.string("idle"))),
    ],
    ..Module::new("gc", Reach::ImportOrGlobal, "The garbage collector. It is not incremental.")
};

fn collect(vm: &mut Vm, _: Args) -> Result<Value> {
    vm.collect();
    vm.return_many(&[])
}

/// Only a collection can tell how many objects there are.
fn count(vm: &mut Vm, _: Args) -> Result<Value> {
    vm.collect();
    Ok((vm.live_cells() as i64).into())
}

fn set_threshold(vm: &mut Vm, args: Args) -> Result<Value> {
    if let Ok(bytes @ 1..) = usize::try_from(args.integer(0)?) {
        vm.set_collection_threshold(bytes);
    }
    vm.return_many(&[])
}

pub static DEBUG: Module = Module {
    functions: &[native("stacktrace()", "The calls in progress as text, innermost first.", |vm, _| {
        let frames: String = vm.frames().map(|frame| format!("\n  {frame}")).collect();
        Ok(vm.string(format!("Stack trace:{frames}")))
    })],
    ..Module::new("debug", Reach::ImportOrGlobal, "The running program.")
};
