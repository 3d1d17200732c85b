// Whether a configuration still needs an application's files, whoever wrote the lines.
import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../../../ctk/index.ts';
import { realPath } from '../../paths.ts';
import { escapeRegex } from '../../text.ts';

const MAX_PATH = 4096;
const MAX_LINKS = 40;

/** A path alone, or those in a command line, an address such as `unix:/path`, or a list. */
function pathsIn(value: string): string[] {
  const quoted = [...value.matchAll(/'([^']*)'|"([^"]*)"/g)].map((match) => match[1] ?? match[2] ?? '');
  const words = (value.match(/(?:\\.|[^\s'"=:,;&|<>()])+/g) ?? []).map((word) => word.replace(/^-\w+|\\/g, ''));
  return [value, ...quoted, ...words, ...value.split(/\s*[=:,;]\s*/)].filter((each) => each.includes('/'));
}

/** Follows the path as the system would, so a link counts even if its file is not there yet, as a socket may not be. */
function passesThrough(file: string, folder: string): boolean {
  const ahead = file.split('/');
  let [at, links] = [file.startsWith('/') ? '/' : process.cwd(), 0];
  for (let name = ahead.shift(); name !== undefined && links <= MAX_LINKS; name = ahead.shift()) {
    const next = path.join(at, name);
    if (next === folder) return true;
    const target = linkAt(next);
    if (target === undefined) at = next;
    else {
      links++;
      if (target.startsWith('/')) at = '/';
      ahead.unshift(...target.split('/'));
    }
  }
  return false;
}

function linkAt(file: string): string | undefined {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink() ? fs.readlinkSync(file) : undefined;
  } catch {
    return undefined;
  }
}

/** A test for values that name an application's `folder` or something in it: as text, or through links and `..`. */
export function pointsInto(folder: string): (value: string) => boolean {
  const real = realPath(folder);
  // The id is random, so the end of the path is enough: it is the same after `cd`, `$HOME` or a chroot.
  const mention = new RegExp(`(?<![\\w.-])apps/+${escapeRegex(path.basename(folder))}(?![\\w.-])`);
  const known = new Map<string, boolean>();
  const leadsThere = (file: string): boolean => {
    if (!known.has(file)) known.set(file, file.length <= MAX_PATH && passesThrough(file, real));
    return known.get(file) === true;
  };
  return (value) => mention.test(value.replace(/['"\\]/g, '')) || pathsIn(value).some(leadsThere);
}

/** The keys that point into the installation's folders or name its sources, and the files included from there. */
export function usesOf(config: Config, { appRoot }: { appRoot: string }): string[] {
  const home = path.dirname(appRoot);
  const isInside = pointsInto(home);
  const isUse = ([key, value]: readonly [string, string]): boolean => {
    // The source of a program that runs as a service holds no path.
    if (/^source![^!]+!nick$/i.test(key) && value.split(' ')[0] === path.basename(home)) return true;
    // A root may be a link's bare name.
    return isInside(/!document_root$/i.test(key) ? `${value}/` : value);
  };
  const keys = config
    .entries()
    .filter(isUse)
    .map(([key]) => key);
  return [...keys, ...config.files().flatMap((file) => (isInside(file.path) ? file.path : []))];
}

/** Disabled sites and rules count, since they may be turned on again. */
export function isInUse(config: Config, installation: { appRoot: string }): boolean {
  return usesOf(config, installation).length > 0;
}
