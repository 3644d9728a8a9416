// Runs the extension against stand-ins for the editor and for its client library, and prints what it does. The stand-in
// for the library really starts the server.
'use strict';

const { spawnSync } = require('child_process');
const Module = require('module');
const path = require('path');

const manifest = require(path.join(process.argv[2], 'package.json'));
const settings = { 'aptc.path': manifest.contributes.configuration.properties['aptc.path'].default };
const commands = {};
let settingsChanged;

const vscode = {
  commands: { registerCommand: (name, run) => { commands[name] = run; } },
  window: { showErrorMessage: (text) => console.log('error:', text) },
  workspace: {
    getConfiguration: (section) => ({ get: (key) => settings[`${section}.${key}`] }),
    onDidChangeConfiguration: (listener) => { settingsChanged = listener; },
  },
};

class LanguageClient {
  constructor(id, name, server, options) {
    Object.assign(this, { server, options, running: false });
  }

  async start() {
    const body = JSON.stringify({ id: 1, method: 'initialize', params: {} });
    const done = spawnSync(this.server.command, this.server.args, { input: `Content-Length: ${body.length}\r\n\r\n${body}` });
    if (done.error) {
      throw done.error;
    }
    const { name, version } = JSON.parse(done.stdout.toString().split('\r\n\r\n')[1]).result.serverInfo;
    console.log('started', name, 'for', this.options.documentSelector[0].language, 'same version:', version === manifest.version);
    this.running = true;
  }

  isRunning() {
    return this.running;
  }

  async stop() {
    console.log('stopped');
  }
}

const load = Module._load;
const standIns = { vscode, 'vscode-languageclient/node': { LanguageClient } };
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);

(async () => {
  const extension = require(path.join(process.argv[2], manifest.main));
  await extension.activate({ subscriptions: [] });
  await commands[manifest.contributes.commands[0].command]();
  settings['aptc.path'] = path.join(__dirname, 'missing');
  await settingsChanged({ affectsConfiguration: (name) => name === 'aptc.path' });
  await extension.deactivate();
})();
