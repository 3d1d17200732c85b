import type { HeaderList } from './exchange.ts';

const [TAB, LF, CR, SPACE] = [9, 10, 13, 32];

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** With one character for each byte. */
export const HEADER_VALUE = /^[\t -~\x80-\xff]*$/;

/** The values of the header with this lower-case name. */
export function valuesOf(headers: HeaderList, name: string): string[] {
  return headers.filter(([each]) => each.toLowerCase() === name).map(([, value]) => value);
}

/** The items of a header that holds a list, in lower case. */
export function itemsOf(headers: HeaderList, name: string): string[] {
  return valuesOf(headers, name).flatMap((value) =>
    value.split(',').flatMap((item) => item.trim().toLowerCase() || []),
  );
}

/** `names` are in lower case. */
export function without(headers: HeaderList, ...names: string[]): HeaderList {
  return headers.filter(([name]) => !names.includes(name.toLowerCase()));
}

/** Not `trim`, which would take the byte A0 off a UTF-8 character. */
export function withoutBlanks(text: string, from: number, to: number): string {
  let [start, end] = [from, to];
  while (start < end && isBlank(text.charCodeAt(end - 1))) end--;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code === SPACE || code === LF || code === CR || code === TAB;
}
