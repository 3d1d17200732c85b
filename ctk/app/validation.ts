import { z } from 'zod';
import { describeField } from '../config/index.ts';
import { _ } from '../i18n/translate.ts';
import { isBranch, MAX_ENTRIES, NameTree } from './form-names.ts';
import { FormReader, tooManyEntries } from './form-reader.ts';
import type { Post } from './post.ts';

/** Throws to refuse a value, or returns the value to use. It is not called for an empty one unless it says so. */
// biome-ignore lint/suspicious/noConfusingVoidType: a validator that only throws returns nothing
export type Validator = ((value: string) => string | void | Promise<string | void>) & { checkOnNoValue?: boolean };

/** CTK's list: each validator sees the fields whose names start with a match of its pattern. */
export type ValidationList = readonly (readonly [pattern: string | RegExp, validator: Validator])[];

/** A zod object for the whole form; a schema for each field, applied to those that are posted; or CTK's list. */
export type Validation = z.ZodType | Readonly<Record<string, z.ZodType>> | ValidationList;

/** The type of `data` under a validation. */
export type DataOf<V> = V extends z.ZodType
  ? z.output<V>
  : V extends ValidationList
    ? Record<string, string>
    : V extends Readonly<Record<string, z.ZodType>>
      ? { [Name in keyof V]?: z.output<V[Name]> }
      : undefined;

/** Refuses a form from inside a handler. Example: `throw new ValidationError({ name: 'That name is taken.' })` */
export class ValidationError extends Error {
  override name = 'ValidationError';

  /** The key `''` is for an error of the whole form. */
  constructor(readonly errors: Readonly<Record<string, string>>) {
    super(Object.values(errors).join(' '));
  }
}

export interface Validated {
  data: unknown;
  errors: Record<string, string>;
  /** Fields whose text the validation normalised. */
  updates: Record<string, string>;
}

/** Normalised text is also written back into `post`, so that `cfgApplyPost` stores it. */
export async function validate(validation: Validation | undefined, post: Post): Promise<Validated> {
  const errors = new Map<string, string>();
  const updates = new Map<string, string>();
  let data: Record<string, unknown> | undefined;
  if (Array.isArray(validation)) data = await applyList(validation, post, errors, updates);
  else if (isSchema(validation)) data = await applySchema(validation, post, errors);
  else if (validation) data = await applyEach(validation as Record<string, z.ZodType>, post, errors);

  for (const name of Array.isArray(validation) ? [] : post.keys()) {
    const value = data && Object.hasOwn(data, name) ? data[name] : undefined;
    // A default that filled an empty field is not written back: the field stays unset.
    if (typeof value !== 'string' || post.get(name, value) === value) continue;
    post.set(name, value);
    updates.set(name, value);
  }
  return { data, errors: Object.fromEntries(errors), updates: Object.fromEntries(updates) };
}

function isSchema(validation: unknown): validation is z.ZodType {
  return typeof (validation as Partial<z.ZodType> | undefined)?.safeParseAsync === 'function';
}

async function applySchema(
  schema: z.ZodType,
  post: Post,
  errors: Map<string, string>,
): Promise<Record<string, unknown> | undefined> {
  return (await new FormReader(post, errors).parse(schema)) as Record<string, unknown> | undefined;
}

async function applyEach(
  schemas: Record<string, z.ZodType>,
  post: Post,
  errors: Map<string, string>,
): Promise<Record<string, unknown>> {
  const names = new NameTree(post.keys());
  const posted = Object.entries(schemas).filter(
    ([name, schema]) => post.has(name) || (isBranch(describeField(schema)) && names.below(name).length > 0),
  );
  return (await applySchema(z.object(Object.fromEntries(posted)), post, errors)) ?? {};
}

async function applyList(
  list: ValidationList,
  post: Post,
  errors: Map<string, string>,
  updates: Map<string, string>,
): Promise<Record<string, string>> {
  for (const [pattern, validator] of list) {
    const expression = new RegExp(pattern);
    for (const name of post.keys().filter((each) => !errors.has(each) && each.search(expression) === 0)) {
      const before = post.get(name) === undefined && validator.checkOnNoValue ? [''] : post.getAll(name);
      if (before.length > MAX_ENTRIES) {
        errors.set(name, tooManyEntries());
        continue;
      }
      try {
        const after = await Promise.all(before.map(async (value) => String((await validator(value)) || value)));
        if (after.every((value, index) => value === before[index])) continue;
        post.set(name, after);
        updates.set(name, after[0] ?? '');
      } catch (error) {
        errors.set(name, _(error instanceof Error ? error.message : String(error)));
      }
    }
  }
  return Object.fromEntries(post.keys().map((name) => [name, post.get(name, '')]));
}
