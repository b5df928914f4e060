// Starts `ekz lsp`, and starts it again when its settings change.

import os from "node:os";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { serverCommand } from "./command";

let client: LanguageClient | undefined;

/** The last start or stop. Each waits for the one before it, so that no server is left behind. */
let latest: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("ekz", { log: true });
  const restart = (): Promise<void> => (latest = latest.then(stop).then(() => start(output)));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("ekz.restartServer", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("ekz") && restart()),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return (latest = latest.then(stop));
}

async function start(outputChannel: vscode.LogOutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("ekz");
  const home = os.homedir();
  const server = serverCommand(
    { path: settings.get("path", ""), hostFile: settings.get("hostFile", "") },
    { home, workspace: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath },
  );
  const documentSelector = ["file", "untitled"].map((scheme) => ({ language: "ekz", scheme }));
  // Windows looks for a command in the current folder first, so that must not be the workspace.
  client = new LanguageClient("ekz", "ekz", { ...server, options: { cwd: home } }, { documentSelector, outputChannel });
  try {
    await client.start();
  } catch {
    void offerSettings(`Cannot start "${server.command} lsp". Install ekz, or say where it is in the setting ekz.path.`);
  }
}

async function stop(): Promise<void> {
  const old = client;
  client = undefined;
  // This fails for a server that has not started or does not answer, whose process the client ends itself.
  await old?.dispose().catch(() => undefined);
}

async function offerSettings(message: string): Promise<void> {
  if (await vscode.window.showErrorMessage(message, "Open Settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "ekz.path");
  }
}
