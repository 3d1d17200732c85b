// The changes that a proxy makes on the way in and on the way out. All text here has one character for each byte.
import type { HeaderList } from '../../http/exchange.ts';
import { valuesOf, without } from '../../http/headers.ts';
import type { Pattern } from '../../patterns/pattern.ts';
import { bytesFromText } from '../../text/bytes.ts';
import { HOP_BY_HOP, namesOf } from '../headers.ts';

export function toWire(text: string): string {
  return bytesFromText(text).toString('latin1');
}

export function lowerCaseSet(names: readonly string[]): Set<string> {
  return new Set(names.map((name) => name.toLowerCase()));
}

/** Without the headers of one connection, which include any that Connection names. */
export function endToEnd(headers: HeaderList): HeaderList {
  const named = valuesOf(headers, 'connection').flatMap((value) => value.split(',').map((name) => name.trim()));
  return without(without(headers, ...HOP_BY_HOP), ...lowerCaseSet(named));
}

/** Sets each of these headers, in place of any of the same name. */
export function compileAdditions(added: Record<string, string> = {}): (headers: HeaderList) => HeaderList {
  const all: HeaderList = Object.entries(added).map(([name, value]) => [name, toWire(value)]);
  const lines = without(all, ...HOP_BY_HOP);
  const names = namesOf(lines);
  return (headers) => (lines.length === 0 ? headers : [...without(headers, ...names), ...lines]);
}

/** Gives the replacement of the first entry that applies, or undefined. */
export function compileRewrites(
  entries: readonly { regex: Pattern; substring: string }[] = [],
): (subject: string) => string | undefined {
  return (subject) => {
    for (const { regex, substring } of entries) {
      const spans = regex.find(subject);
      if (spans) return toWire(substring).replace(/\$(\d{1,2})/g, (_, n) => subject.slice(...(spans[+n] ?? [0, 0])));
    }
    return undefined;
  };
}
