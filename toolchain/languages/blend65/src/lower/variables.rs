//! Decides what form each variable takes, and reads and writes it in that form.

use std::collections::BTreeMap;

use graft_c64_compiler::assembler::{Expr, Label, Part};
use graft_c64_compiler::ir::{
    Access, FunctionId, Object, Objects, Op, Place, Placement, Storage, Target, Temp, Value, ZERO,
};
use graft_c64_compiler::operators::{Arithmetic, Width};

use super::{Builder, Translator};
use crate::analysis::checked::{Constant, Variable, VariableRef};
use crate::analysis::program::ProgramFunction;

#[derive(Clone, Copy)]
pub enum Home {
    /// A local that only its name can reach.
    Temp(Temp, Width),
    /// A global that only its name can reach, and no interrupt does.
    Scalar(Label, Width),
    /// Elements one after the other.
    Memory(Label, Width),
    /// Words as a table of low bytes and one of high bytes, so that one index serves both.
    Split(Label, Label),
    /// A global that nothing changes.
    Fixed(Value, Width),
}

impl Home {
    pub fn width(self) -> Width {
        match self {
            Self::Temp(_, width)
            | Self::Scalar(_, width)
            | Self::Memory(_, width)
            | Self::Fixed(_, width) => width,
            Self::Split(..) => Width::Word,
        }
    }

    fn labels(self) -> Vec<Label> {
        match self {
            Self::Temp(..) | Self::Fixed(..) => vec![],
            Self::Scalar(label, _) | Self::Memory(label, _) => vec![label],
            Self::Split(low, high) => vec![low, high],
        }
    }
}

fn in_memory(objects: &mut Objects, variable: &Variable, object: Object) -> Home {
    let width = variable.element.width();
    if variable.length.is_none() || width == Width::Byte || object.escapes {
        return Home::Memory(objects.add(object), width);
    }
    let half = |suffix| Object {
        name: format!("{}.{suffix}", object.name),
        size: object.size / 2,
        ..object.clone()
    };
    Home::Split(objects.add(half("lo")), objects.add(half("hi")))
}

impl Translator<'_> {
    pub(super) fn place_globals(&mut self, assets: &BTreeMap<usize, Object>) {
        for &index in &self.reach.globals {
            let home = self.place_global(index, assets.get(&index));
            self.globals.insert(index, home);
        }
        for (index, home) in self.globals.clone().into_iter().filter(|(index, _)| !assets.contains_key(index))
        {
            let content = &self.linked.globals[index].tree.content;
            let values: Vec<Expr> =
                content.iter().map(|&it| self.constant(self.linked.globals[index].module, it)).collect();
            let bytes = |parts: &[Part]| {
                values.iter().flat_map(|value| parts.iter().map(|&it| value.byte(it))).collect()
            };
            let objects = &mut self.program.objects;
            match home {
                Home::Scalar(label, width) if objects[label].is_read_only => {
                    self.globals
                        .insert(index, Home::Fixed(values.first().map_or(ZERO, |&it| it.into()), width));
                }
                Home::Scalar(label, width) | Home::Memory(label, width) => {
                    objects[label].content = bytes(&[Part::Low, Part::High][..width.bytes().into()]);
                }
                Home::Split(low, high) => {
                    (objects[low].content, objects[high].content) =
                        (bytes(&[Part::Low]), bytes(&[Part::High]))
                }
                Home::Temp(..) | Home::Fixed(..) => {}
            }
        }
    }

    fn place_global(&mut self, index: usize, asset: Option<&Object>) -> Home {
        let (global, reach) = (&self.linked.globals[index], self.reach);
        let variable = &global.tree.variable;
        let name = format!("{}.{}", self.linked.modules[global.module].name, variable.name);
        let mut object = self.object(
            name,
            global.module,
            variable,
            asset.is_some() || reach.address_taken.contains(&index),
        );
        object.is_read_only = !object.escapes && !reach.written.contains(&index);
        if reach.shared.contains(&index) && !object.is_read_only {
            object.access = Access::Volatile;
        }
        if let Some(asset) = asset {
            object = Object { access: object.access, ..asset.clone() };
        }
        if variable.length.is_none() && object.access == Access::Plain {
            return Home::Scalar(self.program.objects.add(object), variable.element.width());
        }
        in_memory(&mut self.program.objects, variable, object)
    }

    fn object(&self, name: String, module: usize, variable: &Variable, escapes: bool) -> Object {
        // An interrupt may poke whatever has its address taken.
        let is_volatile = escapes && (variable.length.is_none() || !self.reach.entries.is_empty());
        Object {
            declared: Some((self.linked.modules[module].path.clone(), variable.span)),
            storage: variable.storage,
            access: if is_volatile { Access::Volatile } else { Access::Plain },
            escapes,
            ..Object::new(name, variable.size(), Placement::Free)
        }
    }

    fn constant(&self, module: usize, constant: Constant) -> Expr {
        let module = &self.linked.modules[module];
        match constant {
            Constant::Number(number) => Expr::number(number),
            Constant::Callback(function) => Expr::number(self.reach.callback_value(module.target(function))),
            Constant::Address(global, offset) => {
                Expr::at(self.globals[&module.target(global)].labels()[0], offset)
            }
        }
    }
}

impl Builder<'_, '_> {
    pub(super) fn place_locals(&mut self, id: FunctionId, source: &ProgramFunction) {
        for (index, variable) in (0..).zip(&source.tree.locals) {
            let escapes = source.uses.locals_address_taken.contains(&index);
            let home = if variable.length.is_none() && !escapes {
                let temp = self.function.new_temp();
                self.assign(temp, Value::Undefined);
                Home::Temp(temp, variable.element.width())
            } else {
                let object = self.shared.object(
                    format!("{}.{}", self.function.name, variable.name),
                    source.module,
                    variable,
                    escapes,
                );
                in_memory(&mut self.shared.program.objects, variable, object)
            };
            if variable.storage != Storage::ZeroPage {
                self.shared.frames[id].extend(home.labels());
            }
            self.locals.push(home);
        }
    }

    pub(super) fn variable(&self, variable: VariableRef) -> Home {
        match variable {
            VariableRef::Local(index) => self.locals[index as usize],
            VariableRef::Global(symbol) => self.shared.globals[&self.module.target(symbol)],
        }
    }

    pub(super) fn address_of(&self, variable: VariableRef) -> Value {
        Value::Address(self.variable(variable).labels()[0], 0)
    }

    /// Whether nothing but compiled code can change it.
    pub(super) fn is_private(&self, variable: VariableRef) -> bool {
        let objects = &self.shared.program.objects;
        self.variable(variable)
            .labels()
            .iter()
            .all(|&it| objects[it].access == Access::Plain && !objects[it].escapes)
    }

    pub(super) fn read(&mut self, home: Home, index: Value) -> Value {
        match home {
            Home::Temp(temp, _) => self.emit(Op::Copy(Value::Temp(temp))),
            Home::Scalar(label, _) => self.emit(Op::Get(label)),
            Home::Fixed(value, _) => value,
            Home::Memory(..) | Home::Split(..) => {
                let places = self.element(home, index);
                self.load(&places)
            }
        }
    }

    /// `value` already fits.
    pub(super) fn write(&mut self, home: Home, index: Value, value: Value) {
        match home {
            Home::Temp(temp, _) => self.assign(temp, value),
            Home::Scalar(label, _) => self.push(None, Op::Set(label, value)),
            Home::Fixed(..) => {}
            Home::Memory(..) | Home::Split(..) => {
                let places = self.element(home, index);
                self.store(&places, value);
            }
        }
    }

    fn element(&mut self, home: Home, index: Value) -> Vec<Place> {
        let mut places = Vec::new();
        for label in home.labels() {
            let width = if let Home::Memory(_, width) = home { width } else { Width::Byte };
            let offset = self.arithmetic(Arithmetic::Shl, index, Value::Number(width.bytes() - 1));
            let address = self.arithmetic(Arithmetic::Add, offset, Value::Address(label, 0));
            places.extend(self.bytes_at(address, width, self.shared.program.objects.target(label)));
        }
        places
    }

    /// The low byte, then any high one.
    pub(super) fn bytes_at(&mut self, address: Value, width: Width, target: Target) -> Vec<Place> {
        let mut places = vec![Place { base: address, index: ZERO, target }];
        if width == Width::Word {
            places.push(Place {
                base: self.arithmetic(Arithmetic::Add, address, Value::Number(1)),
                index: ZERO,
                target,
            });
        }
        places
    }

    pub(super) fn load(&mut self, places: &[Place]) -> Value {
        let low = self.emit(Op::Load(places[0]));
        let Some(&place) = places.get(1) else { return low };
        let high = self.emit(Op::Load(place));
        let shifted = self.arithmetic(Arithmetic::Shl, high, Value::Number(8));
        self.arithmetic(Arithmetic::Or, low, shifted)
    }

    pub(super) fn store(&mut self, places: &[Place], value: Value) {
        self.push(None, Op::Store(places[0], value));
        if let Some(&place) = places.get(1) {
            let high = self.arithmetic(Arithmetic::Shr, value, Value::Number(8));
            self.push(None, Op::Store(place, high));
        }
    }
}
