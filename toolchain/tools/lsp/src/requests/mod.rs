//! Finds the module that a request is about, and the function that answers it.

mod editing;
mod navigation;
mod structure;
mod typing;

use std::sync::Arc;

use graft_ide::{Module, Place, Program};
use graft_source::Span;
use lsp_server::ErrorCode;
use serde_json::{Value, json};

use crate::projects::Loaded;
use crate::protocol::{Answer, DocumentParams, Range, Refusal, parse, path_of};
use crate::server::{Server, is_manifest};
pub use structure::{TOKEN_MODIFIERS, TOKEN_TYPES};

/// A request about one module.
struct Question<'s> {
    server: &'s Server,
    loaded: &'s Loaded,
    program: &'s Program,
    module: Arc<Module>,
    params: DocumentParams,
}

impl Server {
    pub fn dispatch(&mut self, method: &str, params: &Value) -> Answer {
        let answer: fn(&Question) -> Answer = match method {
            "shutdown" => return Ok(Value::Null),
            "workspace/symbol" => {
                return structure::workspace_symbols(self, params["query"].as_str().unwrap_or_default());
            }
            "textDocument/completion" => typing::completion,
            "textDocument/hover" => typing::hover,
            "textDocument/signatureHelp" => typing::signature_help,
            "textDocument/inlayHint" => typing::inlay_hints,
            "textDocument/definition" => navigation::definition,
            "textDocument/references" => navigation::references,
            "textDocument/documentHighlight" => navigation::highlights,
            "textDocument/prepareRename" => navigation::prepare_rename,
            "textDocument/rename" => navigation::rename,
            "textDocument/documentSymbol" => structure::document_symbols,
            "textDocument/semanticTokens/full" => structure::semantic_tokens,
            "textDocument/foldingRange" => structure::folding_ranges,
            "textDocument/formatting" => editing::formatting,
            "textDocument/codeAction" => editing::code_actions,
            _ => {
                return Err(Refusal {
                    code: ErrorCode::MethodNotFound,
                    message: format!("graft does not answer `{method}`"),
                });
            }
        };
        let params: DocumentParams = parse(params)?;
        let Some(file) = path_of(&params.text_document.uri) else { return Ok(Value::Null) };
        if is_manifest(&file) && method == "textDocument/completion" {
            return Ok(self.complete_manifest(&file, params.position.unwrap_or_default()));
        }
        let Some(home) = self.projects.home_of(&file) else { return Ok(Value::Null) };
        let (loaded, module) = self.projects.module(&home, &file)?;
        answer(&Question { server: self, loaded, program: &loaded.program, module, params })
    }

    fn location(&self, loaded: &Loaded, place: &Place) -> Answer {
        let uri = self.uri(&loaded.file_of(place.module.path())?);
        Ok(json!({ "uri": uri, "range": self.editor.encoding.range(&place.module.source, place.span) }))
    }
}

impl Question<'_> {
    fn offset(&self) -> Result<u32, Refusal> {
        let position = self.params.position.ok_or_else(|| Refusal::invalid("`position` is missing"))?;
        Ok(self.server.editor.encoding.offset(&self.module.source, position))
    }

    fn span(&self) -> Result<Span, Refusal> {
        let range = self.params.range.ok_or_else(|| Refusal::invalid("`range` is missing"))?;
        Ok(self.server.editor.encoding.span(&self.module.source, range))
    }

    fn range(&self, span: Span) -> Range {
        self.server.editor.encoding.range(&self.module.source, span)
    }

    fn edit(&self, span: Span, text: &str) -> Value {
        json!({ "range": self.range(span), "newText": text })
    }
}
