// How two explanations of one request differ, in words.
import type { Explanation } from '../../server/index.ts';

/** `opened` was kept from visitors and no longer is; `closed` was answered and now fails. */
export type Shift = 'opened' | 'closed' | 'changed';

export interface Difference {
  shift: Shift;
  /** Such as "was 401, will be 200". */
  summary: string;
  details: Detail[];
}

interface Detail {
  label: string;
  before: string;
  after: string;
}

const NONE = 'none';

export function backendOf({ backend }: Explanation): string | null {
  if (!backend) return null;
  if (backend.protocol === 'internal') return 'The running server';
  return `${backend.protocol} ${backend.sources.map(({ address }) => address).join(', ')}`.trim();
}

/** An error page keeps its status unless an application insists on another. */
export function statusOf({ status, failure }: Explanation): number | null {
  return status ?? failure;
}

function verdictOf(explanation: Explanation): string {
  return String(statusOf(explanation) ?? (explanation.backend ? 'passed to a back end' : 'dropped'));
}

export function isAnswered(explanation: Explanation): boolean {
  const status = statusOf(explanation);
  return status === null ? explanation.backend !== null : status < 400;
}

const ASPECTS: Record<string, (explanation: Explanation) => string | null | undefined> = {
  'Virtual server': ({ vserver }) => vserver,
  Handler: ({ handler }) => handler,
  File: ({ file }) => file,
  Location: ({ location }) => location,
  'Back end': backendOf,
  'Path at the back end': ({ backend }) => backend?.request?.target,
  SCRIPT_NAME: ({ backend }) => backend?.variables?.SCRIPT_NAME,
  PATH_INFO: ({ backend }) => backend?.variables?.PATH_INFO,
};

/** Undefined if a visitor would get the same from both. */
export function differenceOf(before: Explanation, after: Explanation): Difference | undefined {
  const [was, willBe] = [verdictOf(before), verdictOf(after)];
  if (before.listener && !after.listener)
    return { shift: 'closed', summary: `was ${was}, will find its port closed`, details: [] };

  const hasTwoBackends = before.backend && after.backend;
  const details = Object.entries(ASPECTS).flatMap(([label, read]) => {
    const [old, next] = [read(before), read(after)];
    const isAboutCall = label === 'Path at the back end' || /^[A-Z_]+$/.test(label);
    if ((old ?? '') === (next ?? '') || (isAboutCall && !hasTwoBackends)) return [];
    return { label, before: old || NONE, after: next || NONE };
  });
  if (was === willBe && details.length === 0) return undefined;
  const summary = was === willBe ? `is still ${was}, but not in the same way` : `was ${was}, will be ${willBe}`;
  return { shift: shiftOf(before, after), summary, details };
}

function shiftOf(before: Explanation, after: Explanation): Shift {
  if (!isAnswered(before)) return isAnswered(after) ? 'opened' : 'changed';
  // The text of a script, sent in place of its output.
  const showsScript = before.backend && before.file && before.file === after.file && !after.backend;
  if (showsScript && isAnswered(after)) return 'opened';
  return isAnswered(after) ? 'changed' : 'closed';
}
