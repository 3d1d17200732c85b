import { Button, type Content, html, JS, Link, Refreshable } from '../../ctk/index.ts';
import { type CertificateReport, engineCertificates } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { settingLink } from '../monitor/parts.ts';
import { abridge } from '../pages/entries.ts';
import type { Screen } from '../pages/frame.ts';
import { Paged } from '../pages/paged.ts';
import { badge, card, count, emptyState } from '../pages/parts.ts';
import { localRootCard } from './local-root.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
/** For a file, which this server does not renew. */
const NOTICE_DAYS = 14;
const REFRESH_SECONDS = 5;
const MOST_SITES_LINKED = 3;

const SOURCES = { acme: 'Automatic', local: 'Local authority', file: 'From a file' };

export function certificatesScreen(draft: Draft): Screen {
  const live = new Refreshable({ id: 'live', every: REFRESH_SECONDS });
  return {
    title: 'Certificates',
    intro: 'What the running web server shows to visitors. Those that need you come first.',
    help: 'https#the-certificates-page',
    body: live.register(() => overview(draft)),
  };
}

async function overview(draft: Draft): Promise<Content> {
  const found = await engineCertificates(draft.file);
  if (!found) {
    const advice = html`Certificates are ordered and renewed while it runs. ${new Link('/', 'Start it from Home')}.`;
    return card(undefined, emptyState('shield-check', 'The web server is stopped', advice));
  }
  const urgency = ({ failure, expiresAt = 1 }: CertificateReport): number => (failure ? 0 : expiresAt);
  const paged = new Paged(
    found.certificates.sort((a, b) => urgency(a) - urgency(b)),
    {
      href: '/certificates',
      placeholder: 'Filter by name or site',
      textsOf: ({ names, sites }) => [...names, ...sites],
    },
  );
  const advice = html`Turn on Automatic HTTPS on the Security tab of a ${new Link('/sites', 'virtual server')}, and save.`;
  return [
    paged.around(
      paged.shown.map((certificate) => certificateCard(draft, certificate)),
      emptyState('shield-check', 'No certificates', advice),
    ),
    found.localRoot && localRootCard(found.localRoot),
  ];
}

function certificateCard(draft: Draft, certificate: CertificateReport): Content {
  const { names, sites, source, issuer, expiresAt, nextOrderAt, isOrdering, failure } = certificate;
  const setting = source === 'file' ? 'ssl_certificate_file' : 'auto_https';
  const links = sites
    .slice(0, MOST_SITES_LINKED)
    .map((nick, index) => [index > 0 && ', ', settingLink(draft, nick, setting, nick) || nick]);
  const next = isOrdering ? 'Now' : nextOrderAt ? moment(nextOrderAt) : 'When its files change';
  const facts: [string, Content][] = [
    ['Virtual server', [links, sites.length > links.length && ` and ${sites.length - links.length} more`]],
    ['Issuer', issuer ?? 'None yet'],
    ['Expires', expiresAt ? moment(expiresAt) : 'None yet'],
    [failure ? 'Next try' : 'Next renewal', next],
  ];
  return html`<section class="card certificate">
    <h2>${abridge(names.length > 0 ? names : sites)} ${stateBadge(certificate)} ${badge(SOURCES[source])}</h2>
    <dl>${facts.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>
    ${failureNote(certificate)}</section>`;
}

function stateBadge({ source, expiresAt, isOrdering, failure }: CertificateReport): Content {
  if (expiresAt && expiresAt < Date.now()) return badge('Expired', 'error');
  if (isOrdering) return badge(expiresAt ? 'Renewing' : 'Ordering');
  if (!expiresAt) return badge('Failed', 'error');
  if (failure) return badge('Renewal failed', 'warning');
  const isEnding = source === 'file' && expiresAt < Date.now() + NOTICE_DAYS * DAY_MS;
  return isEnding ? badge('Expires soon', 'warning') : badge('Valid', 'success');
}

function failureNote({ id, source, isOrdering, failure }: CertificateReport): Content {
  if (!failure) return undefined;
  const props = { id: `retry-${Buffer.from(id).toString('hex')}`, icon: 'refresh-cw', disabled: isOrdering };
  const url = `/certificates/retry?${new URLSearchParams({ id })}`;
  return html`<div class="certificate-failure">
    <p><strong>Why it failed:</strong> <span class="reason">${failure.reason}</span></p>
    <p><strong>What to do:</strong> <span class="advice">${failure.advice}</span></p>
    ${source !== 'file' && new Button('Try again now', props).bind('click', JS.ajax(url))}</div>`;
}

function moment(time: number): Content {
  const iso = new Date(time).toISOString();
  const minutes = Math.ceil(Math.abs(time - Date.now()) / MINUTE_MS);
  const hours = Math.round(minutes / 60);
  const span =
    hours >= 48
      ? count(Math.round(hours / 24), 'day')
      : minutes >= 120
        ? count(hours, 'hour')
        : count(minutes, 'minute');
  return html`${time < Date.now() ? `${span} ago` : `In ${span}`}
    <time datetime="${iso}">${iso.slice(0, 16).replace('T', ' ')} UTC</time>`;
}
