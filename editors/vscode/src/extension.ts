// Starts `comav lsp`. Everything else is the server's.

import { commands, ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES: string[] = ["coma", "while", "sizes", "usuba", "miniml"];

let client: LanguageClient | undefined;

async function restart(): Promise<void> {
  await deactivate();
  const settings = workspace.getConfiguration("comav");
  const command: string = settings.get("path", "comav");
  const args: string[] = ["lsp", ...settings.get<string[]>("arguments", [])];
  const documentSelector = LANGUAGES.flatMap((language: string) => [
    { language, scheme: "file" },
    { language, scheme: "untitled" },
  ]);
  client = new LanguageClient("comav", { command, args }, { documentSelector });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot run \`${command} lsp\`. Install comav, or set comav.path.`);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("comav.restart", restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("comav")) {
        void restart();
      }
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
