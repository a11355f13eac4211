//! What the analysis tells a tool about a module, whole or broken.

use std::sync::Arc;

use graft_blend65::{ANALYSER, Blend65};
use graft_build::{Flags, Imported, Interfaces, Language, Unit};
use graft_model::{Access, Definition, DefinitionKind, Exports, Model, Target, Value};
use graft_modules::View;
use graft_source::{SourceFile, SourcePath};

const SHAPES: &str = "module shapes;
import { SCALE } from units;

/// Which way it faces.
export enum Side {
  /// Towards column 0.
  LEFT,
  RIGHT
}
export const PRIMES = [2, 3, 500];
type Row = byte[SCALE];

/// The size of a rectangle,
/// in cells.
export function area(width: byte, height: Side): word {
  let product = width * height;
  if (width == Side.LEFT) { let spare: byte = 1; } else { let spare: byte = 2; }
  for (index = 0 to 300) { product += perimeter(spare) + SCALE; }
  let scaled = SCALE;
  return product;
}

function perimeter(area: byte): word { return area * 2; }
";

fn analyse(text: &str) -> Model {
    ANALYSER.analyse(&SourceFile::new("a.blend", text))
}

/// What the last name that starts `place` means.
fn meaning<'m>(model: &'m Model, text: &str, place: &str) -> &'m Definition {
    let offset = text.rfind(place).unwrap() as u32;
    let used = model.reference_at(offset).and_then(|it| model.binding(model[it].span));
    &model[used.or(model.definition_at(offset)).unwrap()]
}

#[test]
fn names_lead_to_their_definitions() {
    let model = analyse(SHAPES);
    assert!(model.diagnostics.is_empty(), "{:?}", model.diagnostics);
    for (used, defined, kind) in [
        ("area * 2", "area: byte", DefinitionKind::Parameter),
        ("perimeter(spare", "perimeter(area", DefinitionKind::Function),
        ("spare)", "spare: byte = 1", DefinitionKind::Variable),
        ("spare: byte = 2", "spare: byte = 1", DefinitionKind::Variable),
        ("Side): word", "Side {", DefinitionKind::Type),
        ("SCALE]", "SCALE }", DefinitionKind::Import),
    ] {
        let definition = meaning(&model, SHAPES, used);
        assert_eq!(
            (definition.span.start as usize, definition.kind),
            (SHAPES.find(defined).unwrap(), kind),
            "{used}"
        );
    }
    let access = |place| model[model.reference_at(SHAPES.find(place).unwrap() as u32).unwrap()].access;
    assert_eq!(
        [access("product +="), access("perimeter(")],
        [Access::Update, Access::Call { arguments: Some(1) }]
    );
    let Some(Value::Reference(export)) = meaning(&model, SHAPES, "SCALE;").value else { panic!() };
    let Target::Member(Some(Value::Module(import))) = model[export].target else { panic!() };
    assert_eq!(model[import].name, "units");
}

#[test]
fn definitions_have_types_signatures_and_comments() {
    let model = analyse(SHAPES);
    let type_of = |place| meaning(&model, SHAPES, place).type_name.as_deref();
    assert_eq!(
        ["product;", "index", "PRIMES", "height;"].map(type_of),
        ["word", "word", "word[3]", "Side"].map(Some)
    );
    let area = meaning(&model, SHAPES, "area(width");
    assert_eq!(area.documentation.as_deref(), Some("The size of a rectangle,\nin cells."));
    let signature = area.signature.as_ref().unwrap();
    let parameters: Vec<_> =
        signature.parameters.iter().map(|it| (&*it.name, it.type_name.as_deref().unwrap())).collect();
    assert_eq!(
        (parameters, signature.result_type.as_deref()),
        (vec![("width", "byte"), ("height", "Side")], Some("word"))
    );
    let left = meaning(&model, SHAPES, "LEFT,");
    assert_eq!(
        (left.documentation.as_deref(), model.name_of(left.owner.unwrap())),
        (Some("Towards column 0."), "Side")
    );
    let Exports::Declared(exports) = &model.exports else { panic!() };
    assert_eq!(exports.iter().map(|it| &model[it.name]).collect::<Vec<_>>(), ["Side", "PRIMES", "area"]);
}

struct OneInterface(Arc<[u8]>);

impl Interfaces for OneInterface {
    fn get(&self, _: &SourcePath, _: View) -> Option<Arc<[u8]>> {
        Some(self.0.clone())
    }
}

fn with_unit<T>(text: &str, interface: Vec<u8>, work: impl FnOnce(&Unit) -> T) -> T {
    let (source, flags) = (&SourceFile::new("a.blend", text), &Flags::default());
    let imports = Blend65.scan(source, flags).imports.into_iter();
    let imports: Vec<_> =
        imports.map(|import| Imported { import, module: Some("units.blend".into()) }).collect();
    let interfaces = &OneInterface(interface.into());
    work(&Unit { source, package: None, path_in_package: "a.blend", imports: &imports, interfaces, flags })
}

#[test]
fn types_cross_modules_once_their_interfaces_are_known() {
    assert_eq!(meaning(&analyse(SHAPES), SHAPES, "scaled").type_name, None);
    let units =
        with_unit("module units; export const SCALE: word = 4;", Vec::new(), |unit| Blend65.compile(unit));
    let model = with_unit(SHAPES, units.interface, |unit| ANALYSER.analyse_with_imports(unit));
    assert_eq!(meaning(&model, SHAPES, "scaled").type_name.as_deref(), Some("word"));
}

#[test]
fn broken_text_still_has_names_and_types() {
    let text = "module m;\nlet total: word = ;\nfunction add(amount: byte, ) oops {\n  let twice = amount * amount;\n  \
                missing(twice, total\n  if (twice >) { total += amount; }\n";
    let model = analyse(text);
    assert!(model.has_syntax_errors);
    for (name, ty) in [("total", "word"), ("amount", "byte"), ("twice", "word")] {
        let definition = meaning(&model, text, name);
        assert_eq!(
            (definition.span.start as usize, definition.type_name.as_deref()),
            (text.find(name).unwrap(), Some(ty))
        );
    }
}
