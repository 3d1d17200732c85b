import type { Field } from '../../config/index.ts';
import { _ } from '../../i18n/translate.ts';
import { Combobox } from '../../widgets/combobox.ts';
import { html } from '../../widgets/html.ts';
import { RadioGroup } from '../../widgets/radio.ts';
import type { Choices, ControlProps } from '../../widgets/schema/control.ts';
import { SchemaFields } from '../../widgets/schema/fields.ts';
import { SchemaForm } from '../../widgets/schema/form.ts';
import type { Texts } from '../../widgets/schema/values.ts';
import { TextField } from '../../widgets/text.ts';
import type { Widget } from '../../widgets/widget.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel, TableModel } from '../tables/model.ts';
import type { Values } from './columns.ts';
import { type Cells, displayRows } from './display.ts';
import { formSchema, toFormValue } from './form-values.ts';
import { FileField, SearchingPicker } from './inputs.ts';
import { type Found, findChoices, titlesOf } from './references.ts';
import { seal } from './seal.ts';
import { formVersionOf } from './versions.ts';

export const TERMS_FIELD = '_ctk_terms';
export const VERSION_FIELD = '_ctk_version';

/** What the page decided, and the post is held to. */
export interface Terms {
  fields: readonly string[];
  fixed: Values;
  next: string | false | undefined;
  message: string | undefined;
}

export interface FormPlan {
  id: string;
  /** Where the table's records are published, and where this form posts. */
  path: string;
  url: string;
  columns: readonly ColumnModel[];
  terms: Terms;
  /** The readable columns of the row, unless it is a new one. */
  row: AnyRow | undefined;
  values: Values;
  submit: string | false | undefined;
}

/** The plan, with what had to be looked up for it. */
interface Prepared extends FormPlan {
  pickers: ReadonlyMap<string, Found>;
  files: Cells;
}

export async function recordForm(db: AnyDatabase, model: TableModel, plan: FormPlan): Promise<SchemaForm> {
  const { columns, row, path } = plan;
  const values: Values = {};
  const pickers = new Map<string, Found>();
  for (const column of columns) {
    const { name, reference, isReadable } = column;
    const start = row ? row[name] : isReadable ? column.initial?.() : undefined;
    values[name] = toFormValue(column, plan.values[name] === undefined ? start : plan.values[name]);
    if (!reference) continue;
    const found = await findChoices(db, reference);
    const chosen = values[name] as number | undefined;
    // Otherwise saving the form would replace it unseen.
    if (chosen !== undefined && !found.choices.some(([id]) => id === String(chosen))) {
      const title = (await titlesOf(db, reference.table, [chosen])).get(chosen);
      found.choices.unshift([String(chosen), title ?? `#${chosen}`]);
    }
    pickers.set(name, found);
  }
  const uploads = { ...model, columns: columns.filter(({ upload }) => upload) };
  const [files = {}] = await displayRows(db, uploads, row ? [row] : [], path);

  const form = new RecordForm({ ...plan, values, pickers, files });
  form.add(html`<input type="hidden" name="${TERMS_FIELD}" value="${seal(plan.url, plan.terms)}">`);
  // Not of the type "hidden", which a reply's `updates` cannot reach.
  const version = row && formVersionOf(model, row);
  return form.add(
    version && html`<input hidden name="${VERSION_FIELD}" value="${version}" autocomplete="off" data-ctk-version>`,
  );
}

class RecordForm extends SchemaForm {
  constructor(readonly plan: Prepared) {
    const { id, url, columns, row, values, submit } = plan;
    super(url, formSchema(columns, !row), { id, values, submit });
  }

  protected override fieldsFor(texts: Texts): SchemaFields {
    return new RecordFields(texts, this.plan);
  }
}

class RecordFields extends SchemaFields {
  constructor(
    readonly texts: Texts,
    readonly plan: Prepared,
  ) {
    super(texts, plan.id);
  }

  protected override control(name: string, field: Field, given?: ControlProps): Widget {
    const { id, path, columns, row, pickers, files } = this.plan;
    const column = columns.find((each) => each.name === name);
    if (!column) return super.control(name, field, given);
    const props = { id: `${id}-field-${name}`, name, required: field.required && !field.nullable };
    const value = this.texts.get(name);
    const found = pickers.get(name);
    if (column.upload) {
      const isRemovable = column.isNullable && Boolean(row?.[name]);
      const url = `${path}/upload/${name}`;
      return new FileField({ ...props, url, rules: column.upload, current: files[name], isRemovable });
    }
    if (found) {
      const blank: Choices = props.required && value ? [] : [['', props.required ? _('Choose…') : _('None')]];
      const options = [...blank, ...found.choices];
      if (found.hasMore)
        return new SearchingPicker({ ...props, selected: value }, options, `${path}/choices/${name}`, _(column.label));
      if (field.meta.widget !== 'radio') return new Combobox({ ...props, selected: value }, options);
      return new RadioGroup({ ...props, checked: value ?? '' }, props.required ? found.choices : options);
    }
    if (column.kind === 'datetime') return new TextField({ ...props, type: 'datetime-local', value });
    const isWithheld = row && !column.isReadable;
    const meta = { ...field.meta };
    if (isWithheld) meta.placeholder = _('Leave empty to keep it.');
    // A field of one line would drop the line breaks.
    if (/[\r\n]/.test(value ?? '')) meta.widget ??= 'textarea';
    // Where empty does not mean the default, the control must not show the default for it.
    const fallback = isWithheld || column.isNullable ? undefined : field.fallback;
    return super.control(name, { ...field, meta, fallback }, given);
  }
}
