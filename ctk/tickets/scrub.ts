// Keeps secrets out of tickets. No list of names could tell which field is a password, so whatever the visitor sent is
// taken out of a message, and so is whatever looks like a secret.
import type { Context } from '../app/context.ts';

export interface Scrub {
  message(text: string): string;
  /** For a path, or the name of a field: these would lose their sense with every field's value taken out. */
  address(text: string): string;
}

/** A text to take out, and what stands in its place. */
type Secret = readonly [text: string, label: string];

const HIDDEN = '[hidden]';
const MAX_TEXT_LENGTH = 4000;
const MAX_VALUES = 2000;
/** Many values that all match all over a message would take seconds. This many characters are compared, at most. */
const MAX_COMPARED = 100_000;
const TOO_MANY = '[hidden: the request has too many values to look for]';
/** A shorter value would match all over a message, so it is hidden only if its name says that it is secret. */
const MIN_LENGTH = 4;
/** A message may quote only the start of a value. This many characters count as a quotation. */
const PROBE_LENGTH = 8;

const SECRET_WORDS =
  'pass(?:word|wd|phrase)?|pwd|secret|token|credential|authorization|cookie|api[_-]?key|private[_-]?key';
const SECRET_NAME = new RegExp(`${SECRET_WORDS}|auth|session|signature|key$|(?:^|[^a-z])(?:pin|otp|code|cv[cv])$`, 'i');
const SECRET_VARIABLE = /PASSWORD|PASSWD|SECRET|TOKEN|_KEY$/i;

const PATTERNS: readonly (readonly [RegExp, string])[] = [
  [/(:\/\/[^\s:/@]*:)[^\s/]*@/g, `$1${HIDDEN}@`],
  [/\b(Bearer|Basic) [\w.~+/=-]{8,}/g, `$1 ${HIDDEN}`],
  [new RegExp(`((?:${SECRET_WORDS})s?["']?\\s?[=:]\\s?)(?!\\[)(?:"[^"]*"?|'[^']*'?|[^\\s&,;)]+)`, 'gi'), `$1${HIDDEN}`],
  // JSON.parse quotes the text around a fault.
  [/(?:\.\.\.)?".*"(?:\.\.\.)?(?= is not valid JSON)/s, HIDDEN],
];

/** Keys, tokens and hashes are long runs of mixed characters. */
function hideTokens(text: string): string {
  const isRandom = (run: string): boolean =>
    (/\d/.test(run) && /[a-z]/i.test(run)) || (run.match(/[a-z][A-Z]|[A-Z]{2}[a-z]/g)?.length ?? 0) > run.length / 6;
  return text.replace(/[\w+-]{20,}/g, (run) =>
    isRandom(run) && !/^[a-z]+\d*([_-][a-z]+\d*)+$/.test(run) ? HIDDEN : run,
  );
}

/** Each text and number in a value, with the name of the field that holds it. It stops past the limit. */
function leavesOf(fields: Iterable<readonly [string, unknown]>): [name: string, text: string][] {
  const leaves: [string, string][] = [];
  const queue = [...fields];
  const seen = new Set<unknown>();
  for (const [name, value] of queue) {
    if (leaves.length > MAX_VALUES) break;
    if (typeof value === 'string' || typeof value === 'number') leaves.push([name, String(value)]);
    if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value)) continue;
    seen.add(value);
    for (const [key, inner] of Object.entries(value)) queue.push([Array.isArray(value) ? name : key, inner]);
  }
  return leaves;
}

function credentialsOf({ request, cookie, session }: Context<unknown>): string[] {
  const { authorization = '' } = request.headers;
  const given = authorization.replace(/^\w+ +/, '');
  const password = /^basic /i.test(authorization)
    ? Buffer.from(given, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : '';
  const headers = Object.entries(request.headers).filter(([name]) => SECRET_NAME.test(name));
  const stored = leavesOf([...headers, ...cookie.entries(), ...session.entries()]);
  const worthHiding = stored.filter(([name, text]) => text.length >= (SECRET_NAME.test(name) ? 1 : PROBE_LENGTH));
  return [given, password, ...worthHiding.map(([, text]) => text)];
}

function formsOf(text: string): Set<string> {
  const start = Buffer.from(text.slice(0, MAX_TEXT_LENGTH)).toString();
  const inForm = String(new URLSearchParams([['', start]])).slice(1);
  return new Set([start, start.trim(), JSON.stringify(start).slice(1, -1), encodeURIComponent(start), inForm]);
}

/** Marks first and replaces after, so that secrets that overlap all go, and no label is taken for one. */
function hideSecrets(text: string, secrets: readonly Secret[]): string | undefined {
  const labels = new Array<string | undefined>(text.length);
  let compared = 0;
  for (const [secret, label] of secrets) {
    const probe = secret.slice(0, PROBE_LENGTH);
    for (let at = probe ? text.indexOf(probe) : -1; at >= 0; at = text.indexOf(probe, at)) {
      const start = at;
      while (at < text.length && text[at] === secret[at - start]) labels[at++] ??= label;
      compared += at - start;
      if (compared > MAX_COMPARED) return undefined;
    }
  }
  return text.replace(/./gs, (character, at) =>
    !labels[at] ? character : labels[at] === labels[at - 1] ? '' : labels[at],
  );
}

function hiderOf(secrets: readonly Secret[]): (text: string) => string {
  if (secrets.length > MAX_VALUES) return () => TOO_MANY;
  const forms = secrets.flatMap(([secret, label]) => [...formsOf(secret)].map((form): Secret => [form, label]));
  return (text) => {
    const start = hideSecrets(text.slice(0, MAX_TEXT_LENGTH), forms);
    if (start === undefined) return TOO_MANY;
    const clean = PATTERNS.reduce((each, [pattern, replacement]) => each.replace(pattern, replacement), start);
    return hideTokens(clean) + (text.length > MAX_TEXT_LENGTH ? '…' : '');
  };
}

export function scrubberFor(context: Context<unknown> | undefined): Scrub {
  const variables = Object.entries(process.env).flatMap(([name, value = '']) =>
    SECRET_VARIABLE.test(name) && value.length >= MIN_LENGTH ? value : [],
  );
  const certain = [...variables, ...(context ? credentialsOf(context) : [])].map((text): Secret => [text, HIDDEN]);
  const sent = context
    ? leavesOf([...context.request.query, ...context.post.history(), ['body', context.request.body]])
    : [];
  const fields = sent.map(([name, text]): Secret => {
    const isWorthHiding = text.length >= MIN_LENGTH || SECRET_NAME.test(name);
    return [isWorthHiding ? text : '', /^[\w!.-]{1,19}$/.test(name) ? `[value of ${name}]` : HIDDEN];
  });
  return { message: hiderOf([...certain, ...fields]), address: hiderOf(certain) };
}
