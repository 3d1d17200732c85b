// What an installer's `configure` gives, and what that is given to work with.
import path from 'node:path';
import { isWithin, makeFolder, realPath } from '../../paths.ts';
import { refuse } from '../../wizards/steps/plan.ts';
import { checkRoot } from '../../wizards/steps/serving.ts';
import type { Target } from '../../wizards/steps/target.ts';
import type { Macros } from '../commands/macros.ts';

export type MacroValues = Macros;

export interface AppSite extends Target {
  /** The installation's. Its sources are named after it. */
  readonly id: string;
  readonly appRoot: string;
  readonly dataRoot: string;
  /** For what the configuration itself needs on disk, such as a socket. */
  readonly runRoot: string;
  /** Asked for only by templates, since it looks up accounts. */
  readonly macros: () => Promise<MacroValues>;
}

/** How an application is served. Made by `staticFiles`, `phpApplication`, `ctkApplication`, `program` or `configTemplate`. */
export interface AppConfiguration {
  /** @internal */
  readonly write: (site: AppSite) => void | Promise<void>;
}

/** The full path of one of the application's files. */
export function appPath({ appRoot }: AppSite, name: string): string {
  const file = path.resolve(appRoot, name);
  if (!isWithin(realPath(file), realPath(appRoot))) refuse('', `${name} is outside the application's folder.`);
  return file;
}

/** The same, for a folder that is published. */
export function publicFolder(site: AppSite, name: string, marker?: string): string {
  const folder = appPath(site, name);
  checkRoot(site.plan, '', folder, marker);
  return folder;
}

/** The root of an application that sends no files. Being its own, it also shows whose the rules are. */
export function emptyRoot({ plan, runRoot }: AppSite): string {
  const folder = path.join(runRoot, 'empty');
  plan.create(() => makeFolder(folder));
  return folder;
}
