//! A language's library as a [`Model`], so that tools treat what is built in as they treat any module.

use graft_model::{
    Binder, DefinitionId, DefinitionKind, Export, Exports, Model, Parameter, ScopeKind, Signature,
};
use graft_source::Span;
use graft_vm::{NativeDef, Presence};

use crate::library::{Library, Member, Reach};

/// See [`graft_model::Analyser::builtins`].
pub fn builtins(library: &Library) -> Model {
    let (mut binder, mut exports) = (Binder::new(b""), Vec::new());
    library.globals.members().for_each(|member| define(&mut binder, None, member));
    for module in library.modules {
        if module.reach == Reach::Import {
            binder.open_scope(ScopeKind::Block, Span::default());
        }
        let definition = add(&mut binder, None, module.name, DefinitionKind::Table, module.summary);
        module.members().for_each(|member| define(&mut binder, Some(definition), member));
        if module.reach == Reach::Import {
            binder.close_scope();
        }
        if module.reach != Reach::Global {
            exports.push(Export { name: binder.model[definition].name, definition });
        }
    }
    binder.model.exports = Exports::Declared(exports);
    binder.finish(&[])
}

fn add(
    binder: &mut Binder,
    owner: Option<DefinitionId>,
    name: &'static str,
    kind: DefinitionKind,
    summary: &str,
) -> DefinitionId {
    let id = binder.define_unbound(name.as_bytes(), Span::default(), kind);
    (binder.model[id].owner, binder.model[id].documentation) = (owner, Some(summary.into()));
    id
}

fn define(binder: &mut Binder, owner: Option<DefinitionId>, member: Member) {
    match member {
        Member::Function(native) => function(binder, owner, native, DefinitionKind::Function),
        Member::Value(value) => _ = add(binder, owner, value.name, DefinitionKind::Variable, value.summary),
        Member::Class(class) => {
            let id = Some(add(binder, owner, class.name, DefinitionKind::Type, class.summary));
            class.methods.iter().for_each(|method| function(binder, id, method, DefinitionKind::Method));
            class
                .getters
                .iter()
                .for_each(|it| _ = add(binder, id, it.name, DefinitionKind::Field, it.summary));
        }
    }
}

fn function(binder: &mut Binder, owner: Option<DefinitionId>, native: &NativeDef, kind: DefinitionKind) {
    let parameters = native.parameters.iter().map(|parameter| Parameter {
        name: parameter.name.into(),
        is_optional: parameter.presence == Presence::Optional,
        is_rest: parameter.presence == Presence::Rest,
        ..Parameter::default()
    });
    let id = add(binder, owner, native.name, kind, native.summary);
    binder.model[id].signature =
        Some(Box::new(Signature { parameters: parameters.collect(), result_type: None }));
}
