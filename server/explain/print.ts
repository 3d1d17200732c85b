import { Config, ConfigError, describeProblem } from '../../ctk/config/index.ts';
import { withoutControls } from '../logs/escape.ts';
import { createExplainer } from './explainer.ts';
import type { Explanation, Step } from './explanation.ts';
import { parseHeaderLines } from './question.ts';
import { describeStatus } from './wording.ts';

export interface ExplainFlags {
  json?: boolean;
  method: string;
  header?: string[];
  client: string;
  user?: string;
}

/** What `ctk-server explain` does. Returns the exit code, which is 0 whatever the status. */
export async function printExplanation(file: string, url: string, flags: ExplainFlags): Promise<number> {
  const { json, method, header = [], client, user } = flags;
  try {
    const headers = parseHeaderLines(header.join('\n'));
    const explainer = await createExplainer(Config.load(file));
    const explanation = await explainer.explain({ url, method, headers, client, user });
    console.log(json ? JSON.stringify(explanation, null, 2) : linesOf(explanation).map(withoutControls).join('\n'));
    return 0;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    for (const problem of error.problems) console.error(describeProblem(problem));
    return 1;
  }
}

function linesOf({
  steps,
  assumptions,
  vserver,
  handler,
  status,
  file,
  location,
  backend,
  headers,
}: Explanation): string[] {
  const unanswered = backend ? 'decided by the back end' : 'none: the connection is dropped';
  const facts = {
    'Virtual server': vserver,
    Handler: handler,
    Status: status ? describeStatus(status) : unanswered,
    File: file,
    Location: location,
    'Back end': backend?.sources.map(({ address }) => address).join(', '),
  };
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ['', title, ...lines.map((line) => `  ${line}`)] : [];
  const { request, variables } = backend ?? {};
  const headerLines = (list: string[][]): string[] => list.map((pair) => pair.join(': '));
  return [
    ...steps.flatMap(stepLines),
    ...section(
      'Variables',
      Object.entries(variables ?? {}).map((pair) => pair.join('=')),
    ),
    ...section(
      'Request to the back end',
      request ? [`${request.method} ${request.target}`, ...headerLines(request.headers)] : [],
    ),
    ...section('Response headers', headerLines(headers)),
    ...section('Assumed', assumptions),
    '',
    ...Object.entries(facts).flatMap(([label, value]) => (value ? `${`${label}:`.padEnd(16)}${value}` : [])),
  ];
}

function stepLines(step: Step): string[] {
  const line = step.key ? `${step.text}  [${step.key}]` : step.text;
  if (step.kind === 'pass') return ['', line];
  return [step.kind === 'arrival' || step.kind === 'vserver' ? line : `  ${labelOf(step).padEnd(16)}${line}`];
}

function labelOf({ kind, matched, final, inherited, passed }: Step): string {
  if (kind === 'rule') return matched ? `match, ${final ? 'final' : 'goes on'}` : 'no match';
  if (kind === 'setting') return inherited ? 'inherited' : 'set';
  if (kind === 'check') return passed ? 'passed' : 'stopped';
  return kind.replace('_', ' ');
}
