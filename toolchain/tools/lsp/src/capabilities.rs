//! What the server can do, and what the editor says that it can.

use serde_json::{Value, json};

use crate::positions::Encoding;
use crate::requests::{TOKEN_MODIFIERS, TOKEN_TYPES};

#[derive(Clone, Copy, Default)]
pub struct Editor {
    pub encoding: Encoding,
    pub shows_markdown: bool,
    pub nests_symbols: bool,
    pub takes_label_offsets: bool,
}

impl Editor {
    pub fn of(initialize: &Value) -> Self {
        let can = &initialize["capabilities"]["textDocument"];
        Self {
            encoding: Encoding::negotiate(initialize),
            shows_markdown: can["hover"]["contentFormat"]
                .as_array()
                .is_some_and(|all| all.contains(&json!("markdown"))),
            nests_symbols: can["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            takes_label_offsets: can["signatureHelp"]["signatureInformation"]["parameterInformation"]["labelOffsetSupport"]
                == true,
        }
    }

    pub fn markup(self, text: &str) -> Value {
        json!({ "kind": if self.shows_markdown { "markdown" } else { "plaintext" }, "value": text })
    }
}

/// The answer to `initialize`.
pub fn of_server(encoding: Encoding) -> Value {
    const INCREMENTAL: u8 = 2;
    let legend = json!({ "tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS });
    let capabilities = json!({
        "positionEncoding": encoding.name(),
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
        "completionProvider": { "triggerCharacters": [".", "\"", "/", ":"] },
        "hoverProvider": true,
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "semanticTokensProvider": { "legend": legend, "full": true },
        "foldingRangeProvider": true,
        "inlayHintProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix", "source.fixAll"] },
    });
    json!({ "capabilities": capabilities, "serverInfo": { "name": "graft", "version": env!("CARGO_PKG_VERSION") } })
}
