//! Lists, strings and tables, each against a plain model.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;

use crate::testing::stressed_vm;
use crate::{Cursor, Gc, Table, TableKind, Value, Vm};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Index(i64),
    Name(String),
}

impl Key {
    fn of(key: Value) -> Self {
        key.as_int().map_or_else(|| Self::Name(key.as_str().unwrap().text().into_owned()), Self::Index)
    }

    fn value(&self, vm: &mut Vm) -> Value {
        match self {
            Self::Index(index) => (*index).into(),
            Self::Name(name) => vm.string(name),
        }
    }
}

/// Mostly keys near the ends of the array part and of its holes, where the cases are.
fn random_key(rng: &mut Rng, model: &BTreeMap<Key, i64>, with_names: bool) -> Key {
    let indexes =
        || model.keys().filter_map(|key| if let Key::Index(index) = key { Some(*index) } else { None });
    let (first, last) = (indexes().next().unwrap_or(0), indexes().next_back().unwrap_or(0));
    match rng.u8(..10) {
        0 if with_names => Key::Name(format!("key{}", rng.u8(..20))),
        0..=2 => Key::Index(first + rng.i64(-2..2)),
        3..=5 => Key::Index(last + rng.i64(-1..12)),
        6 => Key::Index(sequence_length(model) as i64),
        _ => Key::Index(rng.i64(0..300)),
    }
}

fn sequence_length(model: &BTreeMap<Key, i64>) -> usize {
    (0..).take_while(|&index| model.contains_key(&Key::Index(index))).count()
}

fn assert_same(table: Gc<Table>, model: &BTreeMap<Key, i64>) {
    let entries: Vec<_> =
        table.entries().map(|(key, value)| (Key::of(key), value.as_int().unwrap())).collect();
    assert_eq!((entries.len(), table.count()), (model.len(), model.len()));
    assert_eq!(&BTreeMap::from_iter(entries), model);
    if table.kind() == TableKind::Table {
        assert_eq!(table.sequence_len(), sequence_length(model));
        assert_eq!(table.has_only_sequence(), sequence_length(model) == model.len());
    }
}

#[test]
fn a_table_holds_what_a_map_would() {
    for seed in 0..24 {
        let (mut vm, mut rng, mut model) = (stressed_vm(), Rng::with_seed(seed), BTreeMap::new());
        let table = vm.new_table([TableKind::Table, TableKind::Table, TableKind::Map][seed as usize % 3]);
        vm.pin(table);
        for index in 0..rng.i64(0..4) * 100 {
            table.set(&mut vm, index, index);
            model.insert(Key::Index(index), index);
        }
        for step in 0..500 {
            let key = random_key(&mut rng, &model, seed % 2 == 0);
            let key_value = key.value(&mut vm);
            assert_eq!(table.get(key_value).and_then(Value::as_int), model.get(&key).copied());
            if rng.u16(..400) == 0 {
                table.clear(&mut vm);
                model.clear();
            } else if rng.u8(..10) < [2, 5, 8][step as usize / 60 % 3] {
                assert_eq!(table.remove(&mut vm, key_value).and_then(Value::as_int), model.remove(&key));
            } else {
                table.set(&mut vm, key_value, step);
                model.insert(key, step);
            }
            if step % 50 == 0 {
                vm.collect();
            }
            assert_same(table, &model);
        }
    }
}

#[test]
fn keys_that_come_back_to_an_emptied_table_are_found() {
    for (kind, stride) in
        [(TableKind::Table, 1), (TableKind::Table, -1), (TableKind::Map, 1), (TableKind::Map, -1)]
    {
        let (mut vm, mut rng, mut model) = (stressed_vm(), Rng::with_seed(3), BTreeMap::new());
        let table = vm.new_table(kind);
        (0..=9_000).for_each(|index| table.set(&mut vm, index * stride, index));
        (0..9_000).for_each(|index| _ = table.remove(&mut vm, index * stride));
        model.insert(Key::Index(9_000 * stride), 9_000);
        for step in 0..300 {
            assert_same(table, &model);
            // At and beside the edges of blocks of every size.
            let key = (rng.i64(0..3) * [16, 256, 4096][rng.usize(..3)] + rng.i64(-1..2)).max(0) * stride;
            if model.remove(&Key::Index(key)).is_some() {
                table.remove(&mut vm, key);
            } else {
                table.set(&mut vm, key, step);
                model.insert(Key::Index(key), step);
            }
        }
    }
}

#[test]
fn a_loop_that_removes_each_key_sees_them_all() {
    for kind in [TableKind::Table, TableKind::Object, TableKind::Map] {
        let mut vm = stressed_vm();
        let table = vm.new_table(kind);
        // In a `Table`, 30 and 31 start in the shape, and the array takes them over.
        let keys = [-1, 30, 500, 31].into_iter().chain(0..30);
        keys.for_each(|key| table.set(&mut vm, key, key));
        let (mut seen, mut cursor) = (0, Cursor::default());
        while let Some((key, _)) = table.next(&mut cursor) {
            table.remove(&mut vm, key);
            cursor = table.cursor_after(key).unwrap();
            seen += 1;
        }
        assert_eq!((seen, table.count()), (34, 0));
    }
}

#[test]
fn a_map_keeps_the_order_of_its_keys_and_one_key_for_equal_numbers() {
    let mut vm = stressed_vm();
    let (map, object) = (vm.new_table(TableKind::Map), vm.new_table(TableKind::Object));
    for table in [map, object] {
        [0, 1, 5, 3, 2].into_iter().for_each(|key| table.set(&mut vm, key, key));
        table.set(&mut vm, 1.0, 9);
    }
    let keys = |table: Gc<Table>| format!("{:?}", table.entries().map(|(key, _)| key).collect::<Vec<_>>());
    assert_eq!(keys(map), "[0, 1, 5, 3, 2]");
    assert_eq!(keys(object), "[0, 1, 5, 3, 2, 1.0]");
}

#[test]
fn a_list_holds_what_a_deque_would() {
    for seed in 0..8 {
        let (mut vm, mut rng, mut model) = (stressed_vm(), Rng::with_seed(seed), VecDeque::new());
        let list = vm.new_list(&[]);
        vm.pin(list);
        for step in 0..600 {
            let (at, text) = (rng.usize(..=model.len()), format!("item {step}"));
            let item = vm.string(&text);
            match rng.u8(..8) {
                0 => assert_eq!(list.remove(0).is_some(), model.pop_front().is_some()),
                1 => {
                    let end = model.len().min(at + rng.usize(..4));
                    list.remove_range(at..end);
                    model.drain(at..end);
                }
                2 => {
                    list.insert(&mut vm, at, item);
                    model.insert(at, text);
                }
                _ => {
                    list.push(&mut vm, item);
                    model.push_back(text);
                }
            }
            if step % 20 == 0 {
                vm.collect();
                let items: Vec<String> =
                    list.iter().map(|item| item.as_str().unwrap().text().into()).collect();
                assert_eq!(model, items);
            }
        }
    }
}

#[test]
fn strings_that_share_a_buffer_keep_their_own_bytes() {
    let (mut vm, mut rng) = (stressed_vm(), Rng::with_seed(1));
    let empty = vm.string("");
    let mut all = vec![(vm.pin(empty), Vec::new())];
    for step in 0..400 {
        let from = if rng.u8(..4) == 0 { rng.usize(..all.len()) } else { all.len() - 1 };
        let more = vec![step as u8; rng.usize(..120)];
        let longer = vm.append(all[from].0.as_str().unwrap(), &more).unwrap();
        all.push((vm.pin(longer), [&all[from].1[..], &more].concat()));
    }
    vm.collect();
    all.iter().for_each(|(string, bytes)| assert_eq!(string.as_str().unwrap().bytes(), bytes));
}

#[test]
fn strings_are_equal_and_one_key_by_their_bytes_at_every_length() {
    let mut vm = stressed_vm();
    let table = vm.new_table(TableKind::Map);
    for length in 0..300 {
        let text = "\0".repeat(length);
        let (whole, start) = (vm.string(&text), vm.string(&text[..length / 2]));
        let joined = vm.append(start.as_str().unwrap(), &text.as_bytes()[length / 2..]).unwrap();
        assert!(whole.equals(joined) && !whole.equals(vm.string(text + "\0")));
        table.set(&mut vm, whole, length as i64);
        assert_eq!(table.get(joined).and_then(Value::as_int), Some(length as i64));
    }
    assert_eq!(table.count(), 300);
}
