import { type Content, describeField, type Field, html, SchemaFields, z } from 'ctk-run';

export const about = 'The generator behind SchemaForm, extended to put each label above its field.';

class StackedFields extends SchemaFields {
  protected override row(name: string, field: Field): Content {
    const id = `stacked-${name}`;
    return html`<label class="ctk-label" for="${id}" id="${id}-label">${field.meta.label}</label>
      ${this.control(name, field, { id, 'aria-labelledby': `${id}-label` })}`;
  }
}

const shirt = z.object({
  size: z.enum(['S', 'M', 'L']).default('M').meta({ label: 'Size' }),
  print: z.string().optional().meta({ label: 'Printed text' }),
});

export default () => new StackedFields(new Map([['shirt!print', 'Kaixo']])).field('shirt', describeField(shirt));
