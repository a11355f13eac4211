//! Help while typing: completion, hover, signatures and inlay hints.

use graft_ide::{Category, Completion, HintKind, Offer};
use graft_source::Span;
use serde_json::{Value, json};

use super::Question;
use crate::positions::Encoding;
use crate::protocol::Answer;

/// The protocol's `CompletionItemKind`.
fn completion_kind(offer: Offer) -> u8 {
    match offer {
        Offer::Symbol(Category::Method) => 2,
        Offer::Symbol(Category::Function) => 3,
        Offer::Symbol(Category::Field) => 5,
        Offer::Symbol(Category::Variable | Category::Parameter) => 6,
        Offer::Symbol(Category::Type) => 7,
        Offer::Symbol(Category::Module) => 9,
        Offer::Keyword => 14,
        Offer::Symbol(Category::Constant) => 21,
    }
}

pub(super) fn completion(question: &Question) -> Answer {
    let found = question.program.complete(&question.module, question.offset()?, question.loaded.catalogue());
    // A colon or a slash asks for completion only in a method call or a path.
    let is_unwanted = question.params.context["triggerCharacter"].is_string()
        && found.items.iter().any(|it| it.offer == Offer::Keyword);
    let item = |(rank, it): (usize, &Completion)| {
        let mut item = json!({
            "label": it.label,
            "kind": completion_kind(it.offer),
            "detail": it.detail,
            "sortText": format!("{rank:05}"),
            "filterText": it.label,
            "textEdit": question.edit(found.typed, &it.text),
        });
        if let Some(documentation) = &it.documentation {
            item["documentation"] = question.server.editor.markup(documentation);
        }
        match &it.import {
            // Two edits may not start at one place.
            Some((offset, line)) if *offset == found.typed.start => {
                item["textEdit"]["newText"] = format!("{line}{}", it.text).into()
            }
            Some((offset, line)) => {
                item["additionalTextEdits"] =
                    json!([question.edit(Span { start: *offset, end: *offset }, line)])
            }
            None => {}
        }
        item
    };
    let items: Vec<Value> = found.items.iter().filter(|_| !is_unwanted).enumerate().map(item).collect();
    Ok(json!({ "isIncomplete": found.is_partial, "items": items }))
}

pub(super) fn hover(question: &Question) -> Answer {
    let Some((span, description)) = question.program.hover(&question.module, question.offset()?) else {
        return Ok(Value::Null);
    };
    let (editor, mut text) = (question.server.editor, description.heading);
    if editor.shows_markdown {
        text = format!("```{}\n{text}\n```", question.module.language.layout().name);
    }
    text.extend(description.documentation.map(|comment| format!("\n\n{comment}")));
    Ok(json!({ "contents": editor.markup(&text), "range": question.range(span) }))
}

pub(super) fn signature_help(question: &Question) -> Answer {
    let Some(help) = question.program.call_help(&question.module, question.offset()?) else {
        return Ok(Value::Null);
    };
    let (editor, heading) = (question.server.editor, &help.description.heading);
    let units = |offset: usize| Encoding::Utf16.width(&heading.as_bytes()[..offset]);
    let parameter = |place: &std::ops::Range<usize>| match editor.takes_label_offsets {
        true => json!({ "label": [units(place.start), units(place.end)] }),
        false => json!({ "label": heading[place.clone()] }),
    };
    let parameters: Vec<Value> = help.description.parameters.iter().map(parameter).collect();
    let mut signature = json!({ "label": heading, "parameters": parameters });
    if let Some(documentation) = &help.description.documentation {
        signature["documentation"] = editor.markup(documentation);
    }
    Ok(json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": help.active }))
}

pub(super) fn inlay_hints(question: &Question) -> Answer {
    let hints = question.program.hints(&question.module, question.span()?).into_iter().map(|hint| {
        let position = question.server.editor.encoding.position(&question.module.source, hint.offset);
        let is_type = hint.kind == HintKind::Type;
        json!({ "position": position, "label": hint.text, "kind": if is_type { 1 } else { 2 }, "paddingRight": !is_type })
    });
    Ok(hints.collect())
}
