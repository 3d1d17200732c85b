// Password files, private keys and the configuration, under a directory that is served.
import fs from 'node:fs';
import path from 'node:path';
import { realPath } from '../../files/real-path.ts';
import { encodePath } from '../../text/url.ts';
import { literalsOf } from '../conditions.ts';
import { Effort } from '../effort.ts';
import { examplesOf, hostsOf, urlOf } from '../examples.ts';
import type { Flaw } from '../finding.ts';
import { keyAt, type LintRule, type Model, type RuleList, sendsFiles, textAt } from '../model.ts';
import { probe } from '../probe.ts';

/** Of the sites that share a root, so many are asked for the file. */
const MOST_ROOTS_TRIED = 20;

interface Root {
  readonly key: string;
  readonly list: RuleList;
  readonly rule?: LintRule;
  /** For a root that `evhost` builds, the host that it is built for. */
  readonly host?: string;
}

interface Secret {
  readonly kind: 'password file' | 'private key' | 'configuration';
  readonly file: string;
  /** The key that names it, if any does. */
  readonly key?: string;
}

export function* findExposedFiles(model: Model): Iterable<Flaw> {
  const { chroot } = model.runtime.server;
  const onDisk = (file: string): string => (chroot && fs.existsSync(chroot + file) ? chroot + file : file);
  const resolved = new Map<string, string>();
  const resolve = (file: string): string => {
    const real = resolved.get(file) ?? realPath(file, resolve);
    resolved.set(file, real);
    return real;
  };

  const roots = new Map<string, Root[]>();
  for (const [directory, root] of servedRoots(model)) {
    const real = resolve(onDisk(directory || '/'));
    if (!roots.get(real)?.push(root)) roots.set(real, [root]);
  }
  const withHostRoots = model.lists.filter((list) => list.site.hostRoot && usesSiteRoot(list));
  const rootsAt = (directory: string): Root[] => {
    const host = path.basename(directory);
    const built = withHostRoots.filter(({ site }) => site.hostRoot?.(host) === directory);
    return [...(roots.get(directory) ?? []), ...built.map((list) => ({ key: `${list.key}!evhost`, list, host }))];
  };

  for (const secret of secretsOf(model)) {
    const file = secret.kind === 'password file' ? onDisk(secret.file) : secret.file;
    // A link in a served directory gives the file away as surely as the file itself would.
    const names = new Set([
      resolve(file),
      ...ancestorsOf(file).map((above) => path.join(resolve(above), path.relative(above, file))),
    ]);
    const places = [...names].flatMap((name) =>
      ancestorsOf(name).flatMap((above) =>
        rootsAt(above)
          .slice(0, MOST_ROOTS_TRIED)
          .map((root) => ({ root, directory: above, tail: path.relative(above, name) })),
      ),
    );
    for (const { root, directory, tail } of places) {
      const url = downloadUrl(model, root, tail);
      // The server hides a password file only from the site that uses it, and only under the name that it was given.
      if (!url && secret.kind !== 'password file') continue;
      const owner = `a document root of ${root.list.site.nick}`;
      yield {
        check: 'exposed-file',
        key: secret.key ?? root.key,
        reason: `The ${secret.kind} ${secret.file} lies under ${directory}, ${owner}${url ? `, and is served at ${url}` : ''}.`,
        fix: 'move the file out of every document root.',
        example: url ? { method: 'GET', url } : undefined,
      };
      break;
    }
  }
}

function ancestorsOf(file: string): string[] {
  const parent = path.dirname(file);
  return parent === file ? [] : [parent, ...ancestorsOf(parent)];
}

function usesSiteRoot({ rules, isForUsers }: RuleList): boolean {
  return !isForUsers && rules.some((rule) => sendsFiles(rule) && rule.settings.documentRoot === undefined);
}

/** A site that only proxies or redirects has a root too, but sends nothing from it. */
function* servedRoots({ lists }: Model): Iterable<[directory: string, root: Root]> {
  for (const list of lists) {
    if (usesSiteRoot(list)) yield [list.site.documentRoot, { key: `${list.key}!document_root`, list }];
    for (const rule of list.rules) {
      const { documentRoot, handler } = rule.settings;
      if (documentRoot === undefined || (handler && !sendsFiles(rule))) continue;
      yield [documentRoot, { key: keyAt(rule.node, 'document_root'), list, rule }];
    }
  }
}

function* secretsOf({ config, lists }: Model): Iterable<Secret> {
  const files = new Set([config.file]);
  for (const { site, rules, isForUsers } of lists) {
    const node = config.node(site.key);
    const privateKey = isForUsers ? undefined : textAt(node, 'ssl_certificate_key_file');
    if (node && privateKey) {
      yield { kind: 'private key', file: path.resolve(privateKey), key: keyAt(node, 'ssl_certificate_key_file') };
    }
    for (const { node, settings } of rules) {
      files.add(config.locate(node.key).file);
      const name = /^(htpasswd|htdigest|plain)$/.test(textAt(node, 'auth') ?? '') && textAt(node, 'auth!passwdfile');
      const isLocal = textAt(node, 'auth!passwdfile_path') === 'local_dir';
      if (!name || (isLocal && isForUsers)) continue;
      const file = isLocal ? path.join('/', settings.documentRoot ?? site.documentRoot, name) : path.resolve(name);
      yield { kind: 'password file', file, key: keyAt(node, 'auth!passwdfile') };
    }
  }
  for (const file of files) if (file) yield { kind: 'configuration', file };
}

/** Where the rules send the file at `tail` below the root, if they do. */
function downloadUrl(model: Model, { list, rule, host }: Root, tail: string): string | undefined {
  if (list.isForUsers) return undefined;
  const [base] = examplesOf(model, [], host ?? hostsOf(model, list.site)[0] ?? '');
  const atoms = rule ? literalsOf(rule.condition).map(({ atom }) => atom) : [];
  const directories = [...atoms.flatMap((atom) => (atom.kind === 'directory' ? atom.value : [])), ''];
  if (!base) return undefined;
  for (const bind of model.runtime.binds) {
    for (const directory of directories) {
      const example = { ...base, bind, target: encodePath(`${directory}/${tail}`) };
      const { request, passes, outcome } = probe(model, list, example, new Effort());
      const isThatFile =
        request.settings.documentRoot === rule?.settings.documentRoot && request.localPath === `/${tail}`;
      const isHidden = list.site.concealed.some((test) => test(request.file));
      if (!outcome && isThatFile && !isHidden && sendsFiles(passes.at(-1)?.answering)) return urlOf(example);
    }
  }
  return undefined;
}
