//! The small modules `os`, `gc` and `debug`.

use graft_script::library::system::{program_arguments, steady_clock, wall_clock};
use graft_vm::{Args, Gc, NativeDef, Result, Table, Value, Vm};

pub const OS: &[NativeDef] = &[
    NativeDef::new("clock", |_, _| Ok(steady_clock().into())),
    NativeDef::new("hrtime", |_, _| Ok(wall_clock().into())),
    NativeDef::new("dummy", |_, _| Ok(1.0.into())),
];

pub fn add_arguments(vm: &mut Vm, os: Gc<Table>) {
    let arguments = program_arguments(vm);
    let arguments = vm.new_sequence(&arguments);
    os.set_named(vm, "args", arguments);
}

/// The collector is not incremental, so a step is a whole collection, and scripts only ever see it idle.
pub const GC: &[NativeDef] = &[
    NativeDef::new("collect", collect),
    NativeDef::new("step", collect),
    NativeDef::new("count", count),
    NativeDef::new("countall", count),
    NativeDef::new("countfree", |_, _| Ok(0.into())),
    NativeDef::new("threshold", |vm, _| Ok((vm.collection_threshold() as i64).into())),
    NativeDef::new("setthreshold", set_threshold),
    NativeDef::new("phase", |vm, _| Ok(vm.string("idle"))),
];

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

pub const DEBUG: &[NativeDef] = &[NativeDef::new("stacktrace", |vm, _| {
    let frames: String = vm.frames().map(|frame| format!("\n  {frame}")).collect();
    Ok(vm.string(format!("Stack trace:{frames}")))
})];
