import type { z } from 'zod';
import type { Group } from '../../app/form-names.ts';
import { currentConfig } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import type { Props } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { Refreshable } from '../refreshable.ts';
import { Submitter, SubmitterButton } from '../submitter.ts';
import { formOf } from './check.ts';
import { SchemaFields } from './fields.ts';
import { type Texts, textsOfConfig, textsOfData } from './values.ts';

type Draft<T> = T extends Date
  ? T
  : T extends readonly (infer Entry)[]
    ? readonly Draft<Entry>[]
    : T extends object
      ? { [Name in keyof T]?: Draft<T[Name]> }
      : T;

export type SchemaFormProps<Schema extends z.ZodType> = Props & {
  /** The button's caption, by default "Save". `false` leaves it out, as in a dialog that has its own. */
  submit?: string | false;
} & (
    | { /** The config key that the fields lie below. */ prefix: string; values?: never }
    | { /** What the fields start with. */ values?: Draft<z.input<Schema>>; prefix?: never }
  );

/**
 * A form made from a zod schema. It posts to a route with that schema as its `validation`, or, with a `prefix`, to one
 * that calls `cfgApplySchema`.
 *
 * @example new SchemaForm('/apply', z.object({ city: z.string(), tags: z.array(z.string()) }), { values: { city: 'Bilbao' } })
 */
export class SchemaForm<Schema extends z.ZodType = z.ZodType> extends Submitter {
  readonly #form: Group;
  readonly #prefix: string | undefined;
  readonly #values: unknown;
  readonly #submit: string | false | undefined;
  readonly #region: Refreshable | undefined;

  constructor(
    url: string,
    schema: Schema,
    { prefix, values, submit, ...props }: SchemaFormProps<NoInfer<Schema>> = {},
  ) {
    super(url, { ...props, auto: false });
    this.#form = formOf(schema, prefix);
    this.#prefix = prefix;
    this.#values = values;
    this.#submit = submit;
    if (prefix === undefined) return;
    // Once saved, new entries have keys and lists have new versions, which the next save needs.
    this.#region = new Refreshable({ id: `${this.id}--region` }).register(() => super.render());
    this.bind('submit_success', this.#region.jsToRefresh());
  }

  override render(): Html {
    return this.#region?.render() ?? super.render();
  }

  /** Override it to give the form a `SchemaFields` of your own. */
  protected fieldsFor(texts: Texts): SchemaFields {
    return new SchemaFields(texts, this.id);
  }

  protected override content(): Content {
    const prefix = this.#prefix;
    const texts =
      prefix === undefined
        ? textsOfData(this.#form, '', this.#values)
        : textsOfConfig(currentConfig(), this.#form, prefix, prefix);
    const fields = this.fieldsFor(texts);
    const actions =
      this.#submit !== false &&
      html`<div class="ctk-schema-actions">${new SubmitterButton(this.#submit ?? _('Save'), { id: `${this.id}--submit` })}
        <span role="status" data-ctk-saved="${_('Done.')}" hx-morph-skip-children></span></div>`;
    return html`<div class="ctk-schema">${fields.members(prefix ?? '', this.#form)}${this.children}${actions}</div>`;
  }
}
