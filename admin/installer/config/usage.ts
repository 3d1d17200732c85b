// Whether a configuration still needs an application's files, whoever wrote the lines.
import path from 'node:path';
import type { Config } from '../../../ctk/index.ts';
import { realPath } from '../../wizards/steps/exposure.ts';
import { escapeRegex } from '../../wizards/steps/keys.ts';
import { isWithin } from '../../wizards/steps/rules.ts';

const MAX_PATH = 4096;

/** A path alone, or those in a command line, an address such as `unix:/path`, or a list. */
function pathsIn(value: string): string[] {
  const quoted = [...value.matchAll(/'([^']*)'|"([^"]*)"/g)].map((match) => match[1] ?? match[2] ?? '');
  return [value, ...quoted, ...value.split(/[\s'"=:,;]+/)].filter((each) => each.includes('/'));
}

/** A test for values that name `folder` or something in it: as text, or through links and `..`. */
export function pointsInto(folder: string): (value: string) => boolean {
  const real = realPath(folder);
  const unquoted = (text: string): string => text.replace(/['"\\]/g, '');
  const spellings = [folder, real].map((each) => escapeRegex(unquoted(each)));
  const mention = new RegExp(`(?:${spellings.join('|')})(?![\\w.-])`);
  const known = new Map<string, boolean>();
  const leadsThere = (file: string): boolean => {
    if (!known.has(file)) known.set(file, file.length <= MAX_PATH && isWithin(realPath(file), real));
    return known.get(file) === true;
  };
  return (value) => mention.test(unquoted(value)) || pathsIn(value).some(leadsThere);
}

/** The keys that point into the installation's folders, and the files that are included from there. */
export function usesOf(config: Config, { appRoot }: { appRoot: string }): string[] {
  const isInside = pointsInto(path.dirname(appRoot));
  // A root may be a link's bare name.
  const asPath = (key: string, value: string): string => (/!document_root$/i.test(key) ? path.resolve(value) : value);
  const keys = config.entries().flatMap(([key, value]) => (isInside(asPath(key, value)) ? key : []));
  return [...keys, ...config.files().flatMap((file) => (isInside(file.path) ? file.path : []))];
}

/** Disabled sites and rules count, since they may be turned on again. */
export function isInUse(config: Config, installation: { appRoot: string }): boolean {
  return usesOf(config, installation).length > 0;
}
