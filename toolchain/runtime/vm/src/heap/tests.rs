//! What the collector keeps and frees, and what the heap refuses.

use std::rc::Rc;

use super::{LARGEST_SMALL, class_of, size_of_class};
use crate::testing::{stressed_vm, vm};
use crate::{Array, HostData, TableKind, Value};

#[test]
fn every_size_has_the_smallest_class_that_holds_it() {
    for size in 1..=LARGEST_SMALL {
        let class = class_of(size);
        assert!(size <= size_of_class(class) && (class == 0 || size > size_of_class(class - 1)), "{size}");
    }
}

#[test]
fn a_cycle_goes_when_nothing_leads_to_it() {
    let mut vm = stressed_vm();
    let root = vm.new_list(&[]);
    vm.pin(root);
    root.push(&mut vm, Value::NIL);
    vm.collect();
    let (cells, bytes) = (vm.live_cells(), vm.heap_bytes());

    let (table, large) = (vm.new_table(TableKind::Map), vm.string("x".repeat(100_000)));
    table.set(&mut vm, large, table);
    root.set(0, table.into());
    vm.collect();
    assert!(vm.heap_bytes() > bytes + 100_000 && table.get(large).is_some_and(|own| own.is(table.into())));

    root.set(0, Value::NIL);
    vm.collect();
    assert_eq!((vm.live_cells(), vm.heap_bytes()), (cells, bytes));
}

#[test]
fn data_may_be_nested_to_any_depth_and_width() {
    let mut vm = stressed_vm();
    let wide = vm.new_list(&[]);
    let mut chain = Value::from(vm.pin(wide));
    for number in 0..50_000 {
        let item = vm.string(format!("{number}"));
        let boxed = vm.new_list(&[item]);
        wide.push(&mut vm, boxed.into());
        chain = vm.new_list(&[chain]).into();
    }
    vm.pin(chain);
    vm.collect();
    assert_eq!(std::iter::successors(chain.as_list(), |link| link.get(0)?.as_list()).count(), 50_002);
    for (number, boxed) in wide.iter().enumerate() {
        assert_eq!(boxed.as_list().unwrap().get(0).unwrap().as_str().unwrap().text(), number.to_string());
    }
}

struct Holder(Rc<()>, Value);

impl HostData for Holder {
    fn trace(&self, visit: &mut dyn FnMut(Value)) {
        visit(self.1);
    }
}

#[test]
fn a_host_object_keeps_its_values_and_is_dropped_once() {
    let (mut vm, token) = (stressed_vm(), Rc::new(()));
    let text = vm.string("held");
    let kept = vm.new_host(Holder(token.clone(), text), None);
    vm.pin(kept);
    vm.new_host(Holder(token.clone(), Value::NIL), None);
    vm.collect();
    assert_eq!(Rc::strong_count(&kept.data::<Holder>().unwrap().0), 2);
    assert_eq!(text.as_str().unwrap().text(), "held");
    drop(vm);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_refused_allocation_changes_nothing_and_becomes_an_error() {
    let mut vm = vm();
    vm.limit_heap(|| 16 << 20);
    let list = vm.new_list(&[7.into()]);
    vm.pin(list);
    let mut refusal = |more| {
        assert!(!list.reserve(&mut vm, more));
        format!("{:?}", vm.check_allocations().unwrap_err())
    };
    assert_eq!(refusal(2 << 20), "out of memory");
    assert_eq!(refusal(Array::MAX_LENGTH), "a list or table cannot have more than 1073741824 items");
    assert_eq!(format!("{:?}", list.to_vec()), "[7]");
    assert!(list.reserve(&mut vm, 1 << 19) && vm.check_allocations().is_ok());
    assert!(vm.check_memory(4 << 20).is_ok() && vm.check_memory(12 << 20).is_err());
}

#[test]
fn small_objects_past_the_ceiling_are_found_by_a_collection_and_their_pages_go_back() {
    let mut vm = vm();
    vm.limit_heap(|| 4 << 20);
    let root = vm.new_list(&[Value::NIL]);
    vm.pin(root);
    let fault = loop {
        while !vm.heap.wants_collection {
            let text = vm.string([0; 200]);
            root.set(0, vm.new_list(&[root.get(0).unwrap(), text]).into());
        }
        vm.collect();
        if let Some(fault) = vm.heap.overflow() {
            break fault;
        }
    };
    assert_eq!(format!("{fault:?}"), "out of memory");
    assert!(vm.heap.wants_collection && vm.heap.overflow().is_none());
    root.set(0, Value::NIL);
    vm.collect();
    assert!(vm.heap.overflow().is_none() && vm.heap.pool.bytes() <= 4 << 20);
}
