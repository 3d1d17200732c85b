// Where an application goes: a new site, or a directory of one.
import { type Config, z } from '../../../ctk/index.ts';
import type { Draft } from '../../changes/draft.ts';
import { isWithin, realPath } from '../../paths.ts';
import { checkExemptions } from '../../wizards/steps/exemptions.ts';
import { allRoots } from '../../wizards/steps/exposure.ts';
import { mount } from '../../wizards/steps/placement.ts';
import { Plan, refuse } from '../../wizards/steps/plan.ts';
import { openTarget, siteKeys, siteSetting, TARGET_FIELDS, type Target } from '../../wizards/steps/target.ts';

export type TargetMode = 'vserver' | 'webdir';

export type AppTarget =
  | { mode: 'vserver'; hosts: string[]; isAutomaticHttps?: boolean }
  /** `site` is its name. `directory` has no final slash, so the whole site is ''. */
  | { mode: 'webdir'; site: string; directory: string };

function siteNames(config: Config): string[] {
  return [...new Set(siteKeys(config).flatMap((key) => siteSetting(config, key, 'nick') ?? []))];
}

/** The questions, for a `SchemaForm` and for checking its answers. Only `modes` are offered. */
export function targetSchema(config: Config, modes: readonly TargetMode[]): z.ZodType<AppTarget> {
  const mode = (name: TargetMode) => z.literal(name).meta({ label: 'Install as' });
  const names = siteNames(config);
  const site = z
    .enum(names, 'Choose one of the sites.')
    .prefault(names[0] ?? '')
    .meta({ label: 'Site' });
  const variants = {
    vserver: z.object({ mode: mode('vserver'), ...TARGET_FIELDS.site.shape }).meta({ label: 'A new site' }),
    webdir: z
      .object({ mode: mode('webdir'), ...TARGET_FIELDS.directory.shape, site })
      .meta({ label: 'A directory of an existing site' }),
  };
  const [first = 'vserver', ...others] = modes;
  const union: z.ZodType = z.discriminatedUnion('mode', [variants[first], ...others.map((name) => variants[name])]);
  return union as z.ZodType<AppTarget>;
}

/** What the form starts with. */
export function suggestTarget(config: Config, modes: readonly TargetMode[], packageId: string): Record<string, string> {
  return { mode: modes[0] ?? 'vserver', site: siteNames(config)[0] ?? '', directory: `/${packageId}` };
}

/** Throws a `ValidationError` if the place is taken, so that the operator hears of it before anything is installed there. */
export function checkTarget({ config, file }: Pick<Draft, 'config' | 'file'>, answers: AppTarget): void {
  const target = openAppTarget(new Plan(config, file), answers);
  mount(target, { root: `${file}.files/apps`, rest: {} });
}

export function openAppTarget(plan: Plan, answers: AppTarget): Target {
  if (plan.config.get(plan.serverKey('chroot'))) {
    refuse('', 'The web server runs in a chroot, from which it could not reach an installed application.');
  }
  const apps = realPath(`${plan.file}.files/apps`);
  const root = allRoots(plan.config).find(({ folder }) => isWithin(apps, folder));
  if (root) {
    const place = `Applications are kept beside the configuration, inside the document root ${root.folder || '/'}`;
    refuse('', `${place}, where their source and data would be published. Move one of them.`);
  }
  if (answers.mode === 'vserver') {
    return openTarget(plan, { hosts: answers.hosts, isAutomaticHttps: answers.isAutomaticHttps });
  }
  const target = openTarget(plan, { site: answers.site, directory: answers.directory });
  checkExemptions(target);
  return target;
}
