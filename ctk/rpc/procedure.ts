import { z } from 'zod';
import type { Context } from '../app/context.ts';
import type { Guard } from '../app/dispatch.ts';
import { isScalar } from '../formats/plain.ts';
import { _ } from '../i18n/translate.ts';
import { invalidParams } from './errors.ts';
import type { Params } from './protocol.ts';

const MAX_DEPTH = 24;
const MAX_ERRORS = 20;

export interface ProcedureOptions<Input extends z.ZodObject> {
  /** The parameters. By position, they come in the order of its keys. */
  input?: Input;
  /** Asked before any call of the request runs. */
  guard?: Guard;
  /** What `system.methodHelp` says. */
  help?: string;
  run(input: z.output<Input>, context: Context): unknown;
}

/** A function that can be called from afar. Make one with `procedure`. */
export class Procedure {
  /** @internal */
  readonly guard: Guard | undefined;
  readonly #input: z.ZodObject;
  readonly #options: ProcedureOptions<z.ZodObject>;

  constructor(options: ProcedureOptions<z.ZodObject>) {
    const { input = z.object({}), guard } = options;
    if (!(input instanceof z.ZodObject))
      throw new TypeError('The input of a procedure is a z.object(), with a key for each parameter.');
    this.guard = guard;
    this.#input = input;
    this.#options = options;
  }

  /** @internal */
  describe(name: string): string {
    const parameters = Object.entries(this.#input.shape).map(([key, { _zod }]) => (_zod.optin ? `${key}?` : key));
    return [`${name}(${parameters.join(', ')})`, this.#options.help].filter(Boolean).join('\n\n');
  }

  /** @internal */
  async call(params: Params, context: Context): Promise<unknown> {
    if (isDeeperThan(MAX_DEPTH, params))
      throw invalidParams({ '': _('The parameters are more than {limit} levels deep.', { limit: MAX_DEPTH }) });
    const { data, error } = await this.#input.safeParseAsync(this.#byName(params)).catch(explainOverflow);
    if (!error) return this.#options.run(data, context);
    const issues = error.issues.slice(0, MAX_ERRORS);
    throw invalidParams(Object.fromEntries(issues.map(({ path, message }) => [path.join('.'), _(message)])));
  }

  #byName(params: Params): object {
    const names = Object.keys(this.#input.shape);
    if (Array.isArray(params)) {
      if (params.length <= names.length) return Object.fromEntries(params.map((value, at) => [names[at], value]));
      throw invalidParams({ '': _('There are too many parameters. The most is {limit}.', { limit: names.length }) });
    }
    // Zod would drop a misspelt name in silence.
    const unknown = this.#input.def.catchall ? undefined : Object.keys(params).find((name) => !names.includes(name));
    if (unknown !== undefined) throw invalidParams({ [unknown]: _('There is no such parameter.') });
    return params;
  }
}

/**
 * A function for `publishService`.
 *
 * @example procedure({ input: z.object({ a: z.number(), b: z.number() }), run: ({ a, b }) => a + b })
 */
export function procedure<Input extends z.ZodObject = z.ZodObject<Record<never, never>>>(
  options: ProcedureOptions<Input>,
): Procedure {
  return new Procedure(options as ProcedureOptions<z.ZodObject>);
}

/** Zod passes all of a list's issues to one call, which overflows the stack if there are a great many. */
function explainOverflow(error: unknown): never {
  const isOverflow = error instanceof RangeError && error.message.includes('call stack');
  throw isOverflow ? invalidParams({ '': _('The parameters have too many wrong values to name.') }) : error;
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (isScalar(value)) return false;
  return levels === 0 || Object.values(value as object).some((each) => isDeeperThan(levels - 1, each));
}
