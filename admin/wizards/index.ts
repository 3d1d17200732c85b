import { type App, type Context, HTTPError, html, Notice } from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { type Entry, siteEntries, siteName } from '../pages/entries.ts';
import type { Frame, Screen } from '../pages/frame.ts';
import { CATALOGUE, WIZARDS } from './catalogue.ts';
import { questions, wizardScreen } from './form.ts';
import { maintenance, reopen } from './recipes/maintenance.ts';
import { runWizard } from './run.ts';
import { wizardTile } from './shortcuts.ts';
import { TARGET_FIELDS } from './steps/target.ts';

export function publishWizards(app: App, frame: Frame): void {
  const { draft } = frame;
  app.publish('^/wizards$', (context) => frame.page(catalogue(draft, chosenSite(draft, context))));
  app.publish('^/wizards/maintenance/reopen$', ({ data }) => runWizard(draft, data, reopen), {
    validation: TARGET_FIELDS.whole,
  });

  for (const wizard of WIZARDS) {
    app.publish(`^/wizards/${wizard.name}$`, (context) => {
      const site = chosenSite(draft, context);
      const wanted = context.request.query.get('as') ?? (site && 'directory');
      const mode = wizard.modes.find((each) => each === wanted) ?? wizard.modes[0];
      const screen = wizardScreen(draft.config, wizard, mode, site && siteName(site));
      const obstacle = draft.fleet && wizard.obstacleInFleet;
      return frame.page(obstacle ? { ...screen, body: new Notice('warning', obstacle) } : screen);
    });
    for (const mode of wizard.modes) {
      app.publish(
        `^/wizards/${wizard.name}/${mode}$`,
        ({ data }) => runWizard(draft, data, (target) => wizard.write(target, data)),
        { validation: questions(wizard, mode) },
      );
    }
  }
}

function chosenSite(draft: Draft, { request }: Context): Entry | undefined {
  const slug = request.query.get('site');
  const site = slug ? siteEntries(draft).find((each) => each.slug === slug) : undefined;
  if (slug && !site) throw new HTTPError(404, 'There is no such virtual server.');
  return site;
}

function catalogue({ config }: Draft, site: Entry | undefined): Screen {
  const query = site ? `?${new URLSearchParams({ site: site.slug })}` : '';
  const groups = Object.entries(CATALOGUE).map(([title, wizards]) => {
    const tiles = wizards.map((wizard) => wizardTile(`/wizards/${wizard.name}${query}`, wizard));
    return html`<section class="wizard-group"><h2>${title}</h2><div class="wizard-tiles">${tiles}</div></section>`;
  });
  return {
    title: site ? `Wizards for ${siteName(site)}` : 'Wizards',
    crumbs: site && [{ href: site.href, title: siteName(site) }],
    intro: 'Each asks a few questions and adds to the draft. Nothing is live until you have reviewed it.',
    help: 'admin/wizards',
    body: [maintenance.status?.(config), groups],
  };
}
