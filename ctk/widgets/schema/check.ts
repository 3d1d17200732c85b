import type { z } from 'zod';
import { type Group, isBranch, joinName, MAX_DEPTH } from '../../app/form-names.ts';
import { describeField, type Field } from '../../config/index.ts';

/** The schema's fields. Throws if no form could be made of it. */
export function formOf(schema: z.ZodType, prefix?: string): Group {
  if (prefix?.split('!').includes('')) throw new TypeError(`"${prefix}" is not a config key to put a form below.`);
  const form = describeField(schema);
  if (form.type !== 'group') throw new TypeError('A form needs a z.object() or a z.discriminatedUnion().');
  check(form, '', 0, prefix !== undefined);
  return form;
}

function check(field: Field, name: string, depth: number, isConfig: boolean): void {
  if (field.meta.widget === 'checkboxes') {
    if (field.type === 'list' && field.entry.type === 'choice' && !isConfig) return;
    throw new TypeError(`"${name}" has checkboxes, which need a z.array() of a z.enum(), in a form with no prefix.`);
  }
  if (!isBranch(field)) return;
  if (depth > MAX_DEPTH) throw new TypeError(`"${name}" nests more than ${MAX_DEPTH} deep. A form cannot hold itself.`);
  if (field.meta.widget) throw new TypeError(`"${name}" holds other fields. Put its widget on one of those.`);
  if (field.type !== 'group') {
    check(field.entry, joinName(name, 0), depth + 1, isConfig);
    return;
  }
  for (const fields of field.union?.variants.values() ?? [field.fields]) {
    // The browser settles conditions from the top of the page down, and advanced fields come last.
    const before = new Map<string | undefined, Field | undefined>(
      field.union && [[field.union.tag, field.fields.get(field.union.tag)]],
    );
    for (const [each, child] of fields) {
      checkCondition(child, joinName(name, each), before.get(child.meta.when?.field));
      check(child, joinName(name, each), depth + 1, isConfig);
      before.set(each, child);
    }
  }
}

function checkCondition({ meta, required }: Field, name: string, other: Field | undefined): void {
  if (!meta.when) return;
  if (required) throw new TypeError(`"${name}" has a condition, so it must be optional or have a default.`);
  if (!other || isBranch(other) || other.meta.inert || (other.meta.advanced && !meta.advanced)) {
    throw new TypeError(`"${name}" depends on "${meta.when.field}", which must be a single value shown above it.`);
  }
}
