// General and Advanced: what applies to every virtual server.
import {
  type App,
  type ConfigProblem,
  type Content,
  type Context,
  html,
  Link,
  Notice,
  OWN_VALUE,
  type Page,
} from '../../ctk/index.ts';
import type { Draft } from '../changes/draft.ts';
import { firstAutomaticSite } from '../forms/automatic-https.ts';
import { keyOf, shownNames } from '../forms/schema.ts';
import { SettingsForm } from '../forms/settings-form.ts';
import type { Frame } from './frame.ts';
import { iconEditor } from './icons.ts';
import { mimeTypes } from './mime-types.ts';
import { card } from './parts.ts';
import { settingsTabOf } from './places.ts';
import { otherProblems } from './problems.ts';
import {
  ADVANCED_TABS,
  GENERAL_TABS,
  ICONS_TAB,
  MIME_TAB,
  namesOn,
  OTHER_TAB,
  openTab,
  type SettingsTab,
  TLS_TAB,
  tabBar,
} from './tabs.ts';

interface SettingsPage {
  title: string;
  intro: string;
  help: string;
  tabs: readonly SettingsTab[];
}

const GENERAL = { title: 'General', intro: 'These apply to every virtual server.', help: 'admin/settings#general' };
const ADVANCED = { title: 'Advanced', intro: 'The defaults suit most servers.', help: 'admin/settings#advanced' };

export function publishSettings(app: App, frame: Frame): void {
  app.publish('^/settings$', (context) => settingsPage(frame, context, { ...GENERAL, tabs: GENERAL_TABS }));
  app.publish('^/advanced$', (context) => {
    const hasOthers = serverNamesOn(frame.draft, OTHER_TAB).length > 0;
    return settingsPage(frame, context, { ...ADVANCED, tabs: [...ADVANCED_TABS, ...(hasOthers ? [OTHER_TAB] : [])] });
  });
}

function serverNamesOn({ config }: Draft, tab: SettingsTab): string[] {
  const names = shownNames(config, 'server').filter((name) => name !== 'bind');
  return namesOn(tab, [...GENERAL_TABS, ...ADVANCED_TABS], names);
}

async function settingsPage(frame: Frame, { request }: Context, { tabs, ...screen }: SettingsPage): Promise<Page> {
  const { draft } = frame;
  const sections = ['server', 'mime', 'icons'].map((name) => keyOf(draft.config, '', name));
  const problems = (await draft.problems(sections)).filter(({ key }) => !/^server!bind!/i.test(key));
  const wanted = request.query.get('field') ?? undefined;
  const form = new SettingsForm(draft, problems, wanted);
  const tab = openTab(tabs);
  const fields = contentOf(draft, form, tab, wanted);

  const tabOf = ({ key }: ConfigProblem): SettingsTab | undefined => settingsTabOf(draft, key);
  const own = sections.flatMap((key) => form.otherProblems(key)).filter((each) => (tabOf(each) ?? tab) === tab);
  const faulty = problems.filter(({ severity }) => severity === 'error').map(tabOf);
  const href = request.path.replace(/\/$/, '');
  return frame.page({ ...screen, body: [tabBar(href, tabs, faulty), otherProblems(draft, form, own), fields] });
}

function contentOf(draft: Draft, form: SettingsForm, tab: SettingsTab, wanted: string | undefined): Content {
  if (tab === MIME_TAB) return mimeTypes(draft, form, wanted);
  if (tab === ICONS_TAB) return iconEditor(draft, form, wanted);
  const { config } = draft;
  const [server, tls] = [keyOf(config, '', 'server'), keyOf(config, '', 'server!tls')];
  if (tab === TLS_TAB) {
    const turnOn = new Link('/settings?tab=network&field=server!tls', 'Turn it on');
    const options = shownNames(config, tls).filter((name) => name !== OWN_VALUE);
    return [
      !config.get(tls) &&
        !firstAutomaticSite(config) &&
        new Notice('information', html`TLS is off, so these have no effect yet. ${turnOn}.`),
      card(undefined, form.unfolded(tls, ...options)),
    ];
  }
  form.note(tls, [' ', new Link('/advanced?tab=tls', 'Protocol versions')]);
  const fields = serverNamesOn(draft, tab).map((name) =>
    name === 'tls' ? form.switchOf(tls) : form.unfolded(server, name),
  );
  const ports = html`<p class="ctk-help">The addresses to listen on are under ${new Link('/ports', 'Ports')}.</p>`;
  return [card(undefined, fields), tab.id === 'network' && ports];
}
