//! Types, what a name can stand for, and what a module shows to its importers.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::intrinsics::Intrinsic;
use crate::analysis::checked::{Scalar, Symbol, VariableRef};

/// It holds no bodies and no positions, so that most edits leave importers alone.
pub type Interface = BTreeMap<String, Export>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Type {
    Scalar(Scalar),
    /// The sizes, outermost first.
    Array(Scalar, Vec<u16>),
    /// Its length, without the 0 at its end.
    Text(u16),
}

/// A type as it is written, whose sizes an initialiser may have to give.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Written {
    Void,
    Text,
    Of(Scalar, Vec<Option<u16>>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    pub parameters: Vec<Scalar>,
    pub result: Option<Scalar>,
    pub is_callback: bool,
    pub has_body: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declared {
    pub ty: Type,
    pub is_const: bool,
    /// Of a constant that is known while compiling.
    pub value: Option<u16>,
}

pub type Members = Rc<BTreeMap<String, u8>>;

#[derive(Clone, Debug)]
pub enum Entity {
    Variable(VariableRef, Declared),
    Function(Symbol, Signature),
    Intrinsic(Intrinsic),
    Alias(Written),
    Enum(Members),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Export {
    Variable(Declared),
    Function(Signature),
    /// A stub that stands for the intrinsic of its name.
    Intrinsic,
    Alias(Written),
    Enum(Members),
}

impl Export {
    pub(super) fn of(entity: Entity) -> Self {
        match entity {
            Entity::Variable(_, declared) => Self::Variable(declared),
            Entity::Function(_, signature) => Self::Function(signature),
            Entity::Intrinsic(_) => Self::Intrinsic,
            Entity::Alias(written) => Self::Alias(written),
            Entity::Enum(members) => Self::Enum(members),
        }
    }

    pub(super) fn entity(&self, name: &str, symbol: Symbol) -> Option<Entity> {
        Some(match self.clone() {
            Self::Variable(declared) => Entity::Variable(VariableRef::Global(symbol), declared),
            Self::Function(signature) => Entity::Function(symbol, signature),
            Self::Intrinsic => Entity::Intrinsic(Intrinsic::named(name)?),
            Self::Alias(written) => Entity::Alias(written),
            Self::Enum(members) => Entity::Enum(members),
        })
    }
}

impl Type {
    pub fn element(&self) -> Scalar {
        match self {
            Self::Scalar(scalar) | Self::Array(scalar, _) => *scalar,
            Self::Text(_) => Scalar::Byte,
        }
    }

    /// Empty for a scalar.
    pub fn dimensions(&self) -> Vec<u16> {
        match self {
            Self::Scalar(_) => Vec::new(),
            Self::Array(_, sizes) => sizes.clone(),
            Self::Text(length) => vec![length + 1],
        }
    }

    /// How many scalars an array or a string holds.
    pub fn length(&self) -> Option<u16> {
        self.dimensions().into_iter().reduce(u16::saturating_mul)
    }
}

pub fn describe(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Byte => "a byte",
        Scalar::Word => "a word",
        Scalar::Boolean => "a boolean",
        Scalar::Callback => "a callback",
    }
}
