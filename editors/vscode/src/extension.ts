// The client: starts `graft lsp` for the five languages and for manifests.

import { commands, ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { LANGUAGES } from "./languages";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("graft.restart", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("graft.path")) await restart();
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.dispose();
}

async function restart(): Promise<void> {
  await deactivate();
  // A folder's settings can name the program, and the server writes to `Graft.lock` and `modules/`.
  if (!workspace.isTrusted) return;
  const command = workspace.getConfiguration("graft").get<string>("path") || "graft";
  const documentSelector = [
    ...Object.keys(LANGUAGES).map((language) => ({ scheme: "file", language })),
    { scheme: "file", pattern: "**/Graft.toml" },
  ];
  client = new LanguageClient("graft", "graft", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch (error) {
    void window.showErrorMessage(
      `Cannot start \`${command} lsp\`: ${String(error)}. Put graft on your PATH, or set \`graft.path\`.`,
    );
  }
}
