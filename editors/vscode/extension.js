// Starts `relc lsp` for .rel and Galileo files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

async function activate() {
  const command = vscode.workspace.getConfiguration("relc").get("path", "relc");
  client = new LanguageClient(
    "relc",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].flatMap((scheme) => ["rel", "galileo"].map((language) => ({ scheme, language }))),
      synchronize: { fileEvents: vscode.workspace.createFileSystemWatcher("**/*.rel") },
    },
  );
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot start "${command} lsp". Install relc, or set relc.path.`);
  }
}

function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
