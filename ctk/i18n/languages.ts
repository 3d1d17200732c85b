// The catalogues belong to the process, and the choice among them to each request.
import { currentScope, requireScope } from '../app/scope.ts';

/** The language that messages are written in. */
const SOURCE_LANGUAGE = 'en';
const MAX_RANGES = 32;

const catalogues = new Map<string, Map<string, string>>([[SOURCE_LANGUAGE, new Map()]]);
const chosen = new WeakMap<object, string>();

/** Turns gettext's `pt_BR.UTF-8` into `pt-BR`. Undefined if it is no language tag. */
function toTag(name: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(name.replace(/[.@].*/s, '').replaceAll('_', '-'))[0];
  } catch {
    return undefined;
  }
}

export function addMessages(language: string, messages: Iterable<readonly [string, string]>): void {
  const tag = toTag(language);
  if (!tag) throw new RangeError(`"${language}" is not a language, such as "eu" or "pt-BR".`);
  catalogues.set(tag, new Map([...(catalogues.get(tag) ?? []), ...messages]));
}

export function messagesOf(tag: string): ReadonlyMap<string, string> | undefined {
  return catalogues.get(tag);
}

export function languages(): string[] {
  return [...catalogues.keys()];
}

/** The language itself, else the one without a region, else that of any region. */
function closestTo(name: string): string | undefined {
  const tag = toTag(name);
  if (!tag) return undefined;
  const [base = ''] = tag.split('-');
  return [tag, base].find((each) => catalogues.has(each)) ?? languages().find((each) => each.startsWith(`${base}-`));
}

function negotiate(header = ''): string {
  const ranges = header.split(',', MAX_RANGES).map((range) => {
    const [name = '', weight = 'q=1'] = range.split(';');
    return { name: name.trim(), weight: Number(weight.split('=')[1]) };
  });
  const wanted = ranges.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  return wanted.map(({ name }) => closestTo(name)).find(Boolean) ?? SOURCE_LANGUAGE;
}

export function currentLanguage(): string {
  const context = currentScope()?.context;
  if (!context || catalogues.size === 1) return SOURCE_LANGUAGE;
  const language = chosen.get(context) ?? negotiate(context.request.headers['accept-language']);
  chosen.set(context, language);
  return language;
}

export function useLanguage(name: string | undefined): void {
  const language = name && closestTo(name);
  if (language) chosen.set(requireScope('i18n.use').context, language);
}
