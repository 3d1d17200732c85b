// The fields of a form that creates an entry: only what it needs to start with.
import { type Config, type Content, type Field, html, Link, PropsTable, ShowWhen } from '../../ctk/index.ts';
import { choicesFor, controlFor } from './controls.ts';
import { fieldsOf, isScalar, modulesFor, type Slot } from './schema.ts';
import { WHOLE_ENTRY } from './values.ts';

/** With `only`, just those fields of the entry, in that order. */
export function newEntryFields(config: Config, entry: Field, only?: readonly string[]): Content {
  if (entry.type !== 'group') return row(config, WHOLE_ENTRY, entry, 'Value');
  if (!only) return groupRows(config, '', entry.fields);
  return only.map((name) => {
    const field = entry.fields.get(name);
    return field && rowsFor(config, name, field);
  });
}

function groupRows(config: Config, prefix: string, fields: ReadonlyMap<string, Field>): Content {
  return [...fields]
    .filter(([, field]) => !field.meta.inert && (field.required || (isScalar(field) && !field.meta.advanced)))
    .map(([name, field]) => rowsFor(config, prefix + name, field));
}

function rowsFor(config: Config, name: string, field: Field): Content {
  if (field.type === 'group') return groupRows(config, `${name}!`, field.fields);
  if (field.type === 'slot') return [row(config, name, field), moduleRows(config, name, field)];
  if (field.type === 'list' && isScalar(field.entry)) return row(config, `${name}!1`, field.entry, field.meta.item);
  return isScalar(field) && row(config, name, field);
}

function moduleRows(config: Config, name: string, slot: Slot): Content {
  return modulesFor(slot).map((module) => {
    // The operands of and, or and not could nest for ever, so they wait for the entry's own page.
    const fields = [...fieldsOf(slot, module.name)].filter(
      ([, each]) => each.type !== 'slot' || each.kind !== slot.kind,
    );
    return new ShowWhen(name, module.name).add(groupRows(config, `${name}!`, new Map(fields)));
  });
}

function row(config: Config, name: string, field: Field, label = name): Content {
  return new PropsTable().add(field.meta.label ?? label, controlFor(config, name, field), helpFor(config, field));
}

export function helpFor(config: Config, field: Field): Content {
  const lacksSources = field.meta.references === 'source' && choicesFor(config, field)?.length === 0;
  return lacksSources ? html`There are no sources yet. ${new Link('/sources', 'Add one')} first.` : field.meta.help;
}
