import type { Context } from '../../app/context.ts';
import type { Guard } from '../../app/dispatch.ts';
import type { HTTPResponse } from '../../app/responses.ts';
import { requireScope } from '../../app/scope.ts';
import { refusalIn } from '../../app/verdict.ts';

/** A page and each of its widgets ask, and a guard that counts or logs must hear of a request only once. */
const verdicts = new WeakMap<object, Map<Guard, ReturnType<Guard>>>();

/** What the guard answers this request with, unless it lets it on. */
export async function refusalBy(guard: Guard | undefined): Promise<HTTPResponse | undefined> {
  if (!guard) return undefined;
  const { context } = requireScope('A guarded widget');
  const known = verdicts.get(context) ?? new Map<Guard, ReturnType<Guard>>();
  verdicts.set(context, known);
  if (!known.has(guard)) known.set(guard, guard(context as Context));
  return refusalIn(await known.get(guard));
}
