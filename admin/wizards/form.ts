import { type Config, type Content, type Html, html, js, Link, SchemaForm, Widget, z } from '../../ctk/index.ts';
import type { Screen } from '../pages/frame.ts';
import { card } from '../pages/parts.ts';
import { siteKeys, siteSetting, TARGET_FIELDS } from './steps/target.ts';
import type { Mode, Wizard } from './wizard.ts';

/** What the wizard asks in one mode: where, then its own options. */
export function questions(wizard: Wizard, mode: Mode): z.ZodObject {
  return TARGET_FIELDS[mode].extend(wizard.options.shape);
}

class FocusFirstField extends Widget {
  static override script =
    js`export default (element) => element.closest('form').querySelector('input[type=text]')?.focus()`;

  override render(): Html {
    return html`<span${this.attributes({ hidden: true })}></span>`;
  }
}

/** `site` is the name of the one to choose at first. */
export function wizardScreen(config: Config, wizard: Wizard, mode: Mode, site: string | undefined): Screen {
  const nicks = [...new Set(siteKeys(config).flatMap((key) => siteSetting(config, key, 'nick') ?? []))];
  const asked = questions(wizard, mode);
  const isMeaningless = ([, field]: [string, z.ZodType]): boolean => Boolean(field.meta()?.directoryOnly);
  const shown =
    mode === 'site'
      ? z.object(Object.fromEntries(Object.entries(asked.shape).filter((entry) => !isMeaningless(entry))))
      : asked.extend({ site: z.enum(nicks).meta({ label: 'Site' }) });
  const form = new SchemaForm(`/wizards/${wizard.name}/${mode}`, shown, {
    id: 'wizard',
    values: { site: site ?? nicks[0], ...wizard.suggest?.(config) },
    submit: 'Add to the draft',
  });
  return {
    title: wizard.title,
    crumbs: [{ href: '/wizards', title: 'Wizards' }],
    intro: wizard.summary,
    help: 'admin/wizards',
    body: [wizard.status?.(config), modeLinks(wizard, mode), card(undefined, form.add(new FocusFirstField()))],
  };
}

function modeLinks({ name, modes }: Wizard, current: Mode): Content {
  const links = modes.map((mode) => {
    const caption = mode === 'site' ? 'As a new site' : 'In an existing site';
    return new Link(`/wizards/${name}?as=${mode}`, caption, { 'aria-current': mode === current ? 'page' : undefined });
  });
  return modes.length > 1 && html`<nav class="wizard-modes" aria-label="Where">${links}</nav>`;
}
