import { _ } from '../../i18n/translate.ts';

/**
 * The first of "NAME Copy", "NAME Copy 2" and so on that is not taken.
 *
 * @example findCopyName('shop', ['shop', 'shop Copy']) // 'shop Copy 2'
 */
export function findCopyName(name: string, taken: Iterable<string>): string {
  const names = new Set(taken);
  const first = _('{name} Copy', { name });
  let candidate = first;
  for (let number = 2; names.has(candidate); number++) candidate = `${first} ${number}`;
  return candidate;
}
