// Steps are numbered in their addresses: /x, /x/2, /x/3.
import { requireScope } from '../../app/scope.ts';
import { encodePath } from '../../app/urls.ts';

function shift(url: string, by: number): string {
  const [, path = '', rest = ''] = /^([^?#]*)(.*)$/s.exec(url) ?? [];
  const [, base = '', step = '1'] = /^(.*?)(?:\/(\d{1,9}))?\/?$/s.exec(path) ?? [];
  const number = Number(step) + by;
  return (number > 1 ? `${base}/${number}` : base || '/') + rest;
}

/** Keeps the query. Example: `druidUrlNext('/x')` is `/x/2`, and `druidUrlNext('/x/2')` is `/x/3`. */
export function druidUrlNext(url: string): string {
  return shift(url, 1);
}

/** Keeps the query. Example: `druidUrlPrev('/x/3')` is `/x/2`, and `druidUrlPrev('/x/2')` is `/x`. */
export function druidUrlPrev(url: string): string {
  return shift(url, -1);
}

export function currentQuery(): string {
  return /\?.*/s.exec(requireScope('A step of a Druid').context.request.url)?.[0] ?? '';
}

export function currentStepUrl(): string {
  return encodePath(requireScope('A step of a Druid').context.request.path) + currentQuery();
}
