import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { Config } from '../../../ctk/config/index.ts';
import { checkConfig, serve } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { freePort } from '../../support/ports.ts';
import { raw, request } from './client.ts';

/**
 * A site on loopback that serves `www/` with the common handler, plus the given lines, which win.
 * In those, `ROOT` is the test's folder, and a key that starts with `rule!` belongs to that site.
 */
export function configText({ root, port }, lines = '') {
  const text = `
    server!bind!1!port = ${port}
    server!bind!1!interface = 127.0.0.1
    vserver!1!nick = default
    vserver!1!document_root = ROOT/www
    vserver!1!error_writer!type = file
    vserver!1!error_writer!filename = ROOT/error.log
    rule!1!match = default
    rule!1!handler = common
    ${lines}\n`;
  return text.replace(/^\s*rule!/gm, 'vserver!1!rule!').replace(/(?<![A-Z_])ROOT/g, root);
}

/** The lines for one more virtual server, which serves the folder of the same name as its number. */
export function siteLines(id, nick) {
  return `
    vserver!${id}!nick = ${nick}
    vserver!${id}!document_root = ROOT/${id}
    vserver!${id}!rule!1!match = default
    vserver!${id}!rule!1!handler = file`;
}

export async function newPlace(files) {
  const root = tempDir({ 'www/': '', ...files });
  const port = await freePort();
  const read = (name) => (fs.existsSync(path.join(root, name)) ? fs.readFileSync(path.join(root, name), 'utf8') : '');
  return { root, port, read, get: (target, options) => request(port, target, options), raw: (text) => raw(port, text) };
}

/** Serves a site from this process until the test ends. */
export async function startSite({ config, files } = {}) {
  const place = await newPlace(files);
  const server = await serve(Config.parse(configText(place, config)));
  onTestFinished(() => server.close());
  return { ...place, server, reload: (lines) => server.reload(Config.parse(configText(place, lines))) };
}

/** Lines that all start with `prefix`, from lines that leave it out. One that starts with `=` sets the prefix itself. */
export function below(prefix, lines) {
  const each = lines.trim().split(/\s*\n\s*/);
  return each.map((line) => `${prefix}${line.startsWith('=') ? ' ' : '!'}${line}\n`).join('');
}

/** The lines of a rule for a directory. */
export function directoryRule(number, directory, lines) {
  return below(`rule!${number}`, `match = directory\nmatch!directory = ${directory}\n${lines}`);
}

/** What is wrong with the site's configuration, as `key: reason`. */
export async function problemsIn(lines) {
  const config = Config.parse(configText({ root: '/srv', port: 8080 }, lines));
  return (await checkConfig(config, { hostChecks: false })).map(({ key, reason }) => `${key}: ${reason}`);
}
