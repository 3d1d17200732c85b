import { type ConfigProblem, type Content, type Context, html, Link, List, Notice } from '../../ctk/index.ts';
import type { Report } from '../changes/apply.ts';
import type { Draft } from '../changes/draft.ts';
import { fieldAt } from '../forms/schema.ts';
import type { SettingsForm } from '../forms/settings-form.ts';
import { count } from './parts.ts';
import { placeOf } from './places.ts';

const MOST_SHOWN = 50;

function problemList(problems: readonly ConfigProblem[], actionFor: (problem: ConfigProblem) => Content): Content {
  const list = new List({ class: 'problems' });
  for (const problem of problems.slice(0, MOST_SHOWN)) {
    const { key, file, line, reason, fix } = problem;
    const place = key || [file, line].filter(Boolean).join(':');
    list.add(html`<div>${reason} ${fix && `To fix it: ${fix}`} <code>${place}</code></div>${actionFor(problem)}`);
  }
  if (problems.length > MOST_SHOWN) list.add(`And ${problems.length - MOST_SHOWN} more.`);
  return problems.length > 0 && list;
}

/** Each problem with a link to the page where it can be corrected. */
export function linkedProblems(draft: Draft, problems: readonly ConfigProblem[]): Content {
  return problemList(problems, ({ key }) => {
    const place = placeOf(draft, key);
    return place && new Link(place.href, place.title);
  });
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
