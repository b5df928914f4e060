// How the user's settings become the command that starts the server.

import path from "node:path";

export interface Settings {
  path: string;
  hostFile: string;
}

export interface Folders {
  home: string;
  /** The first folder of the workspace, if one is open. */
  workspace: string | undefined;
}

export function serverCommand(settings: Settings, folders: Folders): { command: string; args: string[] } {
  const program = settings.path.trim() || "ekz";
  const hostFile = settings.hostFile.trim();
  const isOnPath = path.basename(program) === program;
  return {
    command: isOnPath ? program : absolute(program, folders),
    args: hostFile ? ["lsp", "--host", absolute(hostFile, folders)] : ["lsp"],
  };
}

/** VS Code expands nothing in an extension's settings. */
function absolute(setting: string, { home, workspace = home }: Folders): string {
  const expanded = setting.replace(/^~(?=[/\\])/, () => home).replace(/^\$\{workspaceFolder\}/, () => workspace);
  return path.resolve(workspace, expanded);
}
