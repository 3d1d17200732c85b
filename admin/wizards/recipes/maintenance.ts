import path from 'node:path';
import { Button, type Config, type Content, html, JS, Notice, parseFlag, z } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { diskPath } from '../../passwords/file.ts';
import { line, networks } from '../fields.ts';
import {
  all,
  exactly,
  FILES,
  finalRule,
  from,
  guarded,
  type Keys,
  NOT_CACHED,
  not,
  refusal,
  rule,
} from '../steps/keys.ts';
import { checkWorkersReach, newPath, writeNewFile } from '../steps/own-files.ts';
import { enabledRules, isMaintenance } from '../steps/rules.ts';
import { siteKeys, siteSetting, type Target } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

const PAGE = '/.maintenance.html';
const MESSAGE = 'We are working on this site, and will be back soon.';

export const maintenance = defineWizard({
  name: 'maintenance',
  title: 'Maintenance page',
  icon: 'construction',
  summary: 'Closes a site for a while, with a page and a status that search engines understand.',
  modes: ['part'],
  options: z.object({
    message: line.default(MESSAGE).meta({ label: 'Message', help: 'Plain text.' }),
    minutes: z.number().int().min(1).max(10_080).default(60).meta({
      label: 'Try again after',
      help: 'Minutes, sent as Retry-After. The site stays closed until you reopen it.',
    }),
    allow: networks.optional().meta({
      label: 'Still open to',
      help: 'Addresses or networks that see the site as usual.',
      placeholder: 'Nobody',
    }),
  }),
  status: closedSites,
  async write(target, { message, minutes, allow }) {
    const { directory, rules } = target;
    reopen(target);
    const retry = { 'header_op!1!type': 'add', 'header_op!1!header': 'Retry-After', 'header_op!1!value': minutes * 60 };
    const settings = { ...retry, ...NOT_CACHED };
    const own = ownPage(target);
    const match = all(guarded(directory), allow && not(from(allow)), own ? not(exactly(own)) : undefined);
    const closed = finalRule(match, { ...refusal(503), ...settings });
    // An error page goes through the rules again, and gets the headers of the rule that it meets.
    const page = own ? [rule(exactly(own), settings)] : await addPage(target, message, settings);
    rules.insert([...page, closed], rules.read()[0]);
  },
});

const errorsKey = ({ plan, siteKey }: Target): string => keyOf(plan.config, siteKey, 'error_handler');

/** The path of the site's own page for 503, which it keeps. */
function ownPage(target: Target): string | undefined {
  const [{ config }, key] = [target.plan, errorsKey(target)];
  const isInPlace = config.get(key) === 'error_redir' && !parseFlag(config.get(`${key}!503!show`) ?? '');
  return isInPlace ? config.get(`${key}!503!url`)?.split('?')[0] : undefined;
}

async function addPage(target: Target, message: string, settings: Keys): Promise<Keys[]> {
  const [{ plan }, key] = [target, errorsKey(target)];
  // A site has one error handler. With another, it gets the built-in page.
  if ((plan.config.get(key) || 'error_redir') !== 'error_redir' || plan.config.has(`${key}!503`)) return [];
  // So it does in a fleet, unless that would drop a message which the operator wrote.
  if (plan.isForFleet && message === MESSAGE) return [];
  const folder = newPath(plan, 'pages', 'maintenance');
  await checkWorkersReach(plan);
  plan.create(() => writeNewFile(diskPath(plan.config, path.join(folder, PAGE)), pageSaying(message), 0o644));
  plan.set(key, { '': 'error_redir', '503!url': PAGE });
  return [finalRule(exactly(PAGE), { ...FILES, document_root: folder, ...settings })];
}

/** Takes out all that the wizard put in. */
export function reopen(target: Target): void {
  const [{ plan, rules }, key] = [target, errorsKey(target)];
  rules.remove(isMaintenance);
  if (plan.config.get(`${key}!503!url`) !== PAGE) return;
  const unwanted = plan.config.keys(key).length > 1 ? `${key}!503` : key;
  plan.edit((config) => config.pop(unwanted));
}

function closedSites(config: Config): Content {
  return siteKeys(config).flatMap((key, index) => {
    const closing = enabledRules(config, keyOf(config, key, 'rule')).findLast(isMaintenance);
    if (!closing) return [];
    const site = siteSetting(config, key, 'nick') ?? '';
    const button = new Button('Reopen', { id: `reopen-${index}`, icon: 'door-open', 'aria-label': `Reopen ${site}` });
    button.bind('click', JS.ajax('/wizards/maintenance/reopen', { site }));
    const text = html`<span><strong>${site}${closing.scopes[0]}</strong> is closed for maintenance.</span>`;
    return new Notice('warning', html`<div class="wizard-closed">${text}${button}</div>`);
  });
}

function pageSaying(message: string): string {
  const text = message.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Back soon</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 34rem; margin: 20vh auto; padding: 0 1.5rem }
</style>
<h1>Back soon</h1>
<p>${text}</p>
</html>
`;
}
