import fs from 'node:fs';
import { describeError } from '../../system-error.ts';
import { type Editor, setUnlessSet } from './editor.ts';

export function upgradeServer(editor: Editor): void {
  upgradePorts(editor);
  editor.rename('server', 'max_fds', 'fdlimit');
  editor.rename('server', 'use_iocache', 'iocache');
  for (const name of editor.config.keys('server')) {
    if (name.endsWith('elapse')) editor.rename('server', name, name.replace(/elapse$/, 'lapse'));
  }
  for (const key of ['server!mime_files', 'server!mime_file']) importMimeFiles(editor, key);
}

function upgradePorts(editor: Editor): void {
  const take = (key: string): string | undefined =>
    editor.config.has(key)
      ? editor.found(key, 'Ports and addresses are now listed under server!bind.').pop(key)
      : undefined;
  const [port, tlsPort, listen, socket] = ['port', 'port_tls', 'listen', 'unix_socket'].map((name) =>
    take(`server!${name}`),
  );
  const { config } = editor;

  const warnOfLoss = (old: string | undefined, bind: string): void => {
    if (old && config.has(`${bind}!port`) && config.get(`${bind}!port`) !== old)
      editor.found(`${bind}!port`, `This takes the place of the old setting, so port ${old} is not opened.`);
  };
  warnOfLoss(port, 'server!bind!1');
  warnOfLoss(tlsPort, 'server!bind!2');
  if (port) setUnlessSet(config, 'server!bind!1!port', port);
  if (tlsPort && !config.has('server!bind!2')) {
    config.set('server!bind!2!port', tlsPort).set('server!bind!2!tls', 1);
    setUnlessSet(config, 'server!tls', 'libssl');
  }
  if (listen) {
    // Without this the implied port would be open on every address.
    if (!config.has('server!bind')) config.set('server!bind!1!port', 80);
    for (const bind of editor.children('server!bind')) {
      if (config.has(`${bind}!port`)) setUnlessSet(config, `${bind}!interface`, listen);
    }
  }
  if (socket) config.set(`${config.nextEntryPrefix('server!bind')}!path`, socket);
}

/** A `mime.types` file has a type and its suffixes on each line. */
function importMimeFiles(editor: Editor, key: string): void {
  if (!editor.config.has(key)) return;
  const files = editor.config
    .get(key, '')
    .split(',')
    .flatMap((file) => file.trim() || []);
  const lines = files.flatMap((file) => {
    try {
      if (!fs.statSync(file).isFile()) throw new Error('it is not a regular file');
      return fs.readFileSync(file, 'latin1').split('\n');
    } catch (error) {
      editor.found(key, `Cannot read ${file}: ${describeError(error)}. The built-in types are used instead.`);
      return [];
    }
  });
  const config = editor.found(key, 'File types are now listed under mime!, not read from another file.');
  config.pop(key);
  for (const line of lines) {
    const [type = '', ...suffixes] = line.replace(/#.*/, '').match(/[!-~]+/g) ?? [];
    if (/^[\w.+-]+\/[\w.+-]+$/.test(type) && suffixes.length > 0) {
      setUnlessSet(config, `mime!${type}!extensions`, suffixes.join(','));
    }
  }
}
