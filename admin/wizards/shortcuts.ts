import { type Content, html, Icon, Link } from '../../ctk/index.ts';
import { password } from './recipes/password.ts';
import { proxy } from './recipes/proxy.ts';
import { staticSite } from './recipes/static.ts';
import type { Wizard } from './wizard.ts';

type Face = Pick<Wizard, 'title' | 'icon' | 'summary'>;

export function wizardTile(href: string, { title, icon, summary }: Face): Content {
  const text = html`<span><strong>${title}</strong> <small>${summary}</small></span>`;
  return new Link(href, [new Icon(icon), text], { class: 'card wizard-tile' });
}

/** The commonest tasks, for Home. */
export function wizardShortcuts(isFleet = false): Content {
  const shortcut = (wizard: Wizard, summary: string): Content =>
    !(isFleet && wizard.obstacleInFleet) && wizardTile(`/wizards/${wizard.name}`, { ...wizard, summary });
  return html`<nav class="wizard-tiles shortcuts" aria-label="Common tasks">
    ${shortcut(staticSite, 'Serve a folder.')}
    ${shortcut(proxy, 'Publish an application.')}
    ${shortcut(password, 'Guard a directory.')}
    ${wizardTile('/wizards', { title: 'All wizards', icon: 'wand-sparkles', summary: 'PHP, HTTPS and more.' })}
  </nav>`;
}
