import { Button, type Content, html, JS, Link, Refreshable } from '../../ctk/index.ts';
import {
  type CertificateOverview,
  type CertificateReport,
  engineCertificates,
  type Fleet,
} from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';
import { settingLink } from '../monitor/parts.ts';
import { missingNotice, nobodyAnswered, orError, unreachable } from '../nodes/reach.ts';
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

/** In a fleet, `nodes` are those on which it is in this state. */
type Certificate = CertificateReport & { nodes?: string[] };

export function certificatesScreen(draft: Draft): Screen {
  const live = new Refreshable({ id: 'live', every: REFRESH_SECONDS });
  return {
    title: 'Certificates',
    intro: `What ${draft.fleet ? 'the nodes show' : 'the running web server shows'} to visitors. Those that need you come first.`,
    help: 'https#the-certificates-page',
    body: live.register(() => (draft.fleet ? fleetOverview(draft, draft.fleet) : localOverview(draft))),
  };
}

async function localOverview(draft: Draft): Promise<Content> {
  const found = await engineCertificates(draft.file);
  if (found) return overview(draft, found);
  const advice = html`Certificates are ordered and renewed while it runs. ${new Link('/', 'Start it from Home')}.`;
  return card(undefined, emptyState('shield-check', 'The web server is stopped', advice));
}

async function fleetOverview(draft: Draft, fleet: Fleet): Promise<Content> {
  const found = await orError(engineCertificates(fleet));
  if (found instanceof Error) return unreachable(found);
  if (found.nodes.length === 0) return nobodyAnswered(found.missing);
  return [missingNotice(found.missing), overview(draft, found, found.nodes.length)];
}

function overview(draft: Draft, found: CertificateOverview, nodeCount = 0): Content {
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
      paged.shown.map((certificate) => certificateCard(draft, certificate, nodeCount)),
      emptyState('shield-check', 'No certificates', advice),
    ),
    found.localRoot && localRootCard(found.localRoot),
  ];
}

function certificateCard(draft: Draft, certificate: Certificate, nodeCount: number): Content {
  const { names, nodes, sites, source, issuer, expiresAt, nextOrderAt, isOrdering, failure } = certificate;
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
  if (nodes) facts.push(['Nodes', nodes.length === nodeCount && nodeCount > 1 ? `All ${nodeCount}` : abridge(nodes)]);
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

function failureNote({ id, nodes: [node = ''] = [], source, isOrdering, failure }: Certificate): Content {
  if (!failure) return undefined;
  const props = { id: `retry-${Buffer.from(id + node).toString('hex')}`, icon: 'refresh-cw', disabled: isOrdering };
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
