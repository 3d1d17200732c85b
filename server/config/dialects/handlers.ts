import { type Config, parseFlag } from '../../../ctk/config/index.ts';
import { type Editor, lastPart, setUnlessSet } from './editor.ts';

const LISTING_STYLE_KEYS = ['show_header_file', 'bgcolor', 'background', 'text', 'link', 'vlink', 'alink'];
const FIRST_PHP_PORT = 47990;

export function upgradeHandler(editor: Editor, handler: string, site: string): void {
  if (!editor.config.has(handler)) return;
  replaceRemovedHandler(editor, handler, site);
  // The rest is about options.
  if (!editor.config.node(handler)?.children.size) return;
  upgradeBalancer(editor, `${handler}!balancer`);
  editor.drop(`${handler}!allow_chunked`, '"allow_chunked" has no effect.');

  const name = editor.config.get(handler);
  if (name === 'proxy') {
    editor.rename(handler, 'rewrite_request', 'in_rewrite_request');
    editor.rename(handler, 'header_hide', 'out_header_hide');
    editor.rename(handler, 'header_add', 'in_header_add');
  } else if (name === 'dirlist' || name === 'common') {
    editor.rename(handler, 'owner', 'user');
    editor.rename(handler, 'header_file', 'notice_files');
    for (const key of LISTING_STYLE_KEYS)
      editor.drop(`${handler}!${key}`, 'The look of a listing now comes from its theme.');
  } else if (name === 'server_info') {
    // The one that reveals less comes first, and so wins.
    for (const type of ['just_about', 'connection_details']) {
      const isOn = parseFlag(editor.config.get(`${handler}!${type}`, ''));
      editor.drop(`${handler}!${type}`, `"${type} = 1" is now "type = ${type}".`);
      if (isOn) setUnlessSet(editor.config, `${handler}!type`, type);
    }
  }
}

function replaceRemovedHandler(editor: Editor, handler: string, site: string): void {
  const old = editor.config.get(handler);
  const become = (name: string, remark = ''): Config =>
    editor.found(handler, `The handler "${old}" is gone; "${name}"${remark} stands in for it.`).set(handler, name);
  if (old === 'fastcgi') become('fcgi');
  if (old === 'mirror') become('proxy');
  if (old === 'nn')
    setUnlessSet(become('common', ' with the error handler "error_nn"'), `${site}!error_handler`, 'error_nn');
  if (old === 'phpcgi') {
    const program = editor.config.get(`${handler}!interpreter`) || 'php-cgi';
    const host = addressFor(editor.config, program);
    const config = become('fcgi', ` with ${program} started on ${host}`);
    config.pop(`${handler}!interpreter`);
    const source = { type: 'interpreter', host, interpreter: `${program} -b ${host}` };
    addSource(config, `${handler}!balancer`, Object.entries(source));
  }
}

/** The first port that no other program has. */
function addressFor(config: Config, program: string): string {
  for (let port = FIRST_PHP_PORT; ; port++) {
    const host = `127.0.0.1:${port}`;
    const isTaken = (id: string): boolean =>
      config.get(`source!${id}!host`) === host && config.get(`source!${id}!interpreter`) !== `${program} -b ${host}`;
    if (!config.keys('source').some(isTaken)) return host;
  }
}

/** Sources used to be written inside each balancer. */
function upgradeBalancer(editor: Editor, balancer: string): void {
  const entries = editor
    .children(balancer)
    .filter((key) => lastPart(key) !== 'source' && editor.config.has(`${key}!host`));
  if (entries.length === 0) return;
  const config = editor.found(balancer, 'A balancer now names its sources, which are listed under source!.');
  const type = config.pop(`${balancer}!type`) || 'host';
  const keepsNewSources = config.has(`${balancer}!source`);
  for (const entry of entries) {
    const settings = config
      .entries(entry)
      .map(([key, value]): [string, string] => [key.slice(entry.length + 1), value]);
    config.pop(entry);
    if (!keepsNewSources)
      addSource(config, balancer, [['type', type], ...settings.filter(([name, value]) => name && value)]);
  }
}

/** Balancers that describe the same source share one. */
function addSource(config: Config, balancer: string, settings: readonly [name: string, value: string][]): void {
  const isSame = (source: string): boolean =>
    config.entries(source).length === settings.length &&
    settings.every(([name, value]) => config.get(`${source}!${name}`) === value);
  const source =
    config
      .keys('source')
      .map((id) => `source!${id}`)
      .find(isSame) ?? config.nextEntryPrefix('source');
  for (const [name, value] of settings) config.set(`${source}!${name}`, value);
  setUnlessSet(config, balancer, 'round_robin');
  config.set(config.nextEntryPrefix(`${balancer}!source`), lastPart(source));
}
