import type { HeaderList } from './exchange.ts';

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
