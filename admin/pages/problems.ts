import { type ConfigProblem, type Content, type Context, html, Link, List, Notice } from '../../ctk/index.ts';
import type { Report } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt } from '../forms/schema.ts';
import type { SettingsForm } from '../forms/settings-form.ts';
import { abridge } from './entries.ts';
import { count } from './parts.ts';
import { placeOf } from './places.ts';

const MOST_SHOWN = 50;

/** A problem, once for all the nodes that have it. */
type Listed = ConfigProblem & { nodes?: string[]; isInOwnFile?: boolean };

function problemList(problems: readonly Listed[], actionFor: (problem: Listed) => Content): Content {
  const list = new List({ class: 'problems' });
  for (const problem of problems.slice(0, MOST_SHOWN)) {
    const { key, file, line, reason, fix, nodes = [], isInOwnFile } = problem;
    const position = [file, line].filter(Boolean).join(':');
    const place = isInOwnFile ? `${key} in the node's own ${position}` : key || position;
    const who = nodes.length > 0 && html`<b>${abridge(nodes)}:</b> `;
    list.add(html`<div>${who}${reason} ${fix && `To fix it: ${fix}`} <code>${place}</code></div>${actionFor(problem)}`);
  }
  if (problems.length > MOST_SHOWN) list.add(`And ${problems.length - MOST_SHOWN} more.`);
  return problems.length > 0 && list;
}

/** Each problem with a link to the page where it can be corrected. */
export function linkedProblems(draft: Draft, problems: Report['problems']): Content {
  return problemList(byNodes(draft, problems), ({ key, isInOwnFile }) => {
    const place = !isInOwnFile && placeOf(draft, key);
    return place && new Link(place.href, place.title);
  });
}

function byNodes({ config, fleet }: Draft, problems: Report['problems']): readonly Listed[] {
  if (!fleet) return problems;
  const ours = new Set(config.files().map(({ path }) => path));
  const listed = new Map<string, Listed & { nodes: string[] }>();
  for (const { node, ...problem } of problems) {
    const identity = JSON.stringify([problem.key, problem.reason, problem.file]);
    const isInOwnFile = Boolean(node && problem.file && !ours.has(problem.file));
    const entry = listed.get(identity) ?? { ...problem, isInOwnFile, nodes: [] };
    listed.set(identity, entry);
    if (node) entry.nodes.push(node);
  }
  const rank = ({ severity }: Listed): number => (severity === 'error' ? 0 : 1);
  return [...listed.values()].sort((a, b) => rank(a) - rank(b));
}

/** A page's problems that no field shows. A key that the server does not know can be removed from here. */
export function otherProblems(draft: Draft, form: SettingsForm, problems: readonly ConfigProblem[]): Content {
  if (problems.length === 0) return undefined;
  const offered = new Set<string>();
  const list = problemList(problems, ({ key }) => {
    if (!draft.config.has(key) || fieldAt(draft.config, key) || offered.has(key)) return undefined;
    offered.add(key);
    return form.removeButton(key, 'Remove the setting', { iconOnly: false });
  });
  const hasError = problems.some(({ severity }) => severity === 'error');
  return new Notice(hasError ? 'error' : 'warning', [
    html`<strong>${count(problems.length, 'problem')}</strong>`,
    list,
  ]);
}

interface KeptReport extends Report {
  path: string;
  revision: number;
}

/** Keeps the outcome of an action for the page at `path` to show, until the draft next changes. */
export function keepReport({ session, cfg }: Context<unknown>, path: string, report: Report): void {
  session.set('report', {
    ...report,
    problems: report.problems.slice(0, 2 * MOST_SHOWN),
    path,
    revision: cfg.revision,
  });
}

export function keptReport({ session, request, cfg }: Context, draft: Draft): Content {
  const report = session.get<KeptReport>('report');
  if (report?.path !== request.path || report.revision !== cfg.revision) return undefined;
  const content = [html`<strong>${report.summary}</strong>`, linkedProblems(draft, report.problems)];
  return new Notice(report.ok ? 'success' : 'error', content, { id: 'report' });
}
