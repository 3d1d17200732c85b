import { type Config, type Content, type Field, ShowWhen } from '../../ctk/index.ts';
import { EngineFields } from './engine-fields.ts';
import { type Collective, fieldsOf, isScalar, modulesFor, type Slot } from './schema.ts';
import { WHOLE_ENTRY } from './values.ts';

/** The fields of a form that creates an entry. With `only`, just those fields of the entry, in that order. */
export function newEntryFields(config: Config, entry: Field, only?: readonly string[]): Content {
  const fields = new StartingFields(config);
  if (entry.type !== 'group') return fields.field(WHOLE_ENTRY, entry);
  if (!only) return fields.field('', entry);
  return only.map((name) => {
    const field = entry.fields.get(name);
    return field && fields.field(name, field);
  });
}

/** Only what an entry needs to start with. */
class StartingFields extends EngineFields {
  protected override section(name: string, { fields }: { fields: Iterable<[string, Field]> }): Content {
    const needed = [...fields].filter(([, field]) => field.required || (isScalar(field) && !field.meta.advanced));
    return this.group(name, needed, true);
  }

  protected override entries(name: string, { type, entry, meta }: Collective): Content {
    const first = { ...entry, meta: { label: meta.item, ...entry.meta } };
    return type === 'list' && isScalar(entry) && this.field(`${name}!1`, first);
  }

  protected override slot(name: string, slot: Slot): Content {
    // Modules with the same options, such as the balancers, share one set of fields.
    const alike = new Map<ReadonlyMap<string, Field>, string[]>();
    for (const module of modulesFor(slot)) {
      const fields = fieldsOf(slot, module.name);
      alike.set(fields, [...(alike.get(fields) ?? []), module.name]);
    }
    const options = [...alike].map(([all, modules]) => {
      // The operands of and, or and not could nest for ever, so they wait for the entry's own page.
      const fields = [...all].filter(([, each]) => each.type !== 'slot' || each.kind !== slot.kind);
      return new ShowWhen(name, modules).add(this.section(name, { fields }));
    });
    return [this.row(name, slot, this.help(slot)), options];
  }
}
