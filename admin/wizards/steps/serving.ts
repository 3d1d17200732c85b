// Rules for a folder whose files are sent as they are.
import { diskPath } from '../../passwords/file.ts';
import { isWithin, realPath } from '../../paths.ts';
import { checkAlias } from './exposure.ts';
import { DOTFILES, FILES, inside, type Keys, PHP_SOURCE, pattern, refusal, rule } from './keys.ts';
import { checkFolder } from './machine.ts';
import { type Plan, refuse } from './plan.ts';
import type { Target } from './target.ts';

/** Refuses the field unless it names a folder that may be published. */
export function checkRoot(plan: Plan, field: string, folder: string, marker?: string): void {
  checkFolder(plan, field, folder, marker);
  if (isWithin(realPath(plan.file), realPath(diskPath(plan.config, folder)))) {
    refuse(field, "This folder holds the web server's configuration, which would be published. Choose another.");
  }
}

export const hideDotfiles = (directory: string): Keys => rule(inside(directory, pattern(DOTFILES)), refusal(404));
export const hidePhpSource = (directory: string): Keys => rule(inside(directory, pattern(PHP_SOURCE)), refusal(404));

/** Serves a folder of an application, such as Django's static files, in front of it. */
export function folderRules(target: Target, field: string, path: string, folder: string, settings: Keys): Keys[] {
  const directory = target.directory + path;
  checkRoot(target.plan, field, folder);
  checkAlias({ ...target, directory }, folder);
  return [
    rule(inside(directory), { document_root: folder }),
    hideDotfiles(directory),
    hidePhpSource(directory),
    rule(inside(directory), { ...FILES, ...settings }),
  ];
}
