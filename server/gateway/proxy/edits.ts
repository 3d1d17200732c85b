// The changes that a proxy makes on the way in and on the way out. All text here has one character for each byte.

import type { HeaderList } from '../../http/exchange.ts';
import { without } from '../../http/headers.ts';
import type { Pattern } from '../../patterns/pattern.ts';
import { wireFromText } from '../../text/bytes.ts';
import { HOP_BY_HOP, namesOf } from '../headers.ts';

export function lowerCaseSet(names: readonly string[]): Set<string> {
  return new Set(names.map((name) => name.toLowerCase()));
}

/** The items of a Connection header, in lower case. Each names a header that is for this connection alone. */
export function connectionOptions(value: string): readonly string[] {
  const text = value.toLowerCase();
  return text.includes(',') ? text.split(',').map((item) => item.trim()) : [text];
}

/** Sets each of these headers, in place of any of the same name. */
export function compileAdditions(added: Record<string, string> = {}): (headers: HeaderList) => HeaderList {
  const all: HeaderList = Object.entries(added).map(([name, value]) => [name, wireFromText(value)]);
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
      if (spans)
        return wireFromText(substring).replace(/\$(\d{1,2})/g, (_, n) => subject.slice(...(spans[+n] ?? [0, 0])));
    }
    return undefined;
  };
}
