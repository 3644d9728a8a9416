// Starts `aptc lsp` for the specifications in a window.
'use strict';

const vscode = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

let client;

async function start() {
  const command = vscode.workspace.getConfiguration('aptc').get('path') || 'aptc';
  const documentSelector = ['file', 'untitled'].map((scheme) => ({ scheme, language: 'aptc' }));
  client = new LanguageClient('aptc', 'aptc', { command, args: ['lsp'] }, { documentSelector });
  try {
    await client.start();
  } catch (error) {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp": ${error.message ?? error}. Install aptc, or give its path in the setting aptc.path.`);
  }
}

async function stop() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.stop();
  }
}

// Each restart waits for the one before it, so that there is never more than one server.
let latest = Promise.resolve();
function restart() {
  latest = latest.then(stop).then(start, start);
  return latest;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand('aptc.restartServer', restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration('aptc.path') && restart()));
  return restart();
};

exports.deactivate = () => latest.then(stop);
