import type { App } from '../../app/app.ts';
import { defaultApp } from '../../app/default-app.ts';
import type { Guard } from '../../app/dispatch.ts';
import { nextId } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import { type Content, html } from '../../widgets/html.ts';
import { Refreshable } from '../../widgets/refreshable.ts';
import type { Operation } from '../access/access.ts';
import type { TypedDatabase } from '../database/database.ts';
import type { AnyRow, ColumnModel } from '../tables/model.ts';
import type { RowIn, SomeOf } from '../tables/types.ts';
import { columnOf } from './columns.ts';
import { displayRows, fileUrl } from './display.ts';
import { formColumns } from './form-values.ts';
import { refusalBy } from './guard.ts';
import { recordForm } from './record-form.ts';
import { Records, type RecordsOptions } from './records.ts';
import { type Publication, publishRoutes } from './routes.ts';
import { seal } from './seal.ts';

export interface PublishRecordsOptions<Row = AnyRow> extends RecordsOptions<Row> {
  /** The routes lie below it. Example: `/images` */
  path: string;
  app?: App;
  /** Asked before `db.access`, on each of the routes and by each widget. */
  guard?: Guard;
  /** The writes that get a route. By default, all. */
  operations?: readonly Operation[];
  /** Where the browser goes after a save. `{id}` stands for the row's. Without one, the page is loaded again. */
  next?: Publication['next'];
  /** Shown after a save. By default, "Saved." */
  message?: string;
}

export interface RecordViewOptions<Row = AnyRow> {
  /** The columns to show, in order. By default, all that can be. */
  fields?: readonly (keyof Row & string)[];
  id?: string;
}

export interface RecordFormOptions<Row = AnyRow> extends RecordViewOptions<Row> {
  /** Values that are saved with the form and have no field. The user can read them, but not change them. */
  fixed?: SomeOf<Row>;
  /** What fields start with. */
  values?: SomeOf<Row>;
  /** `false` leaves the page as it is, for you to bind `submit_success`. */
  next?: string | false;
  message?: string;
  /** The button's caption. `false` leaves the button out. */
  submit?: string | false;
  /** Shown to a user who may not use the form. Without it, `create` shows nothing and `update` refuses the page. */
  otherwise?: Content;
}

/** The widgets and addresses of a table whose routes `publishRecords` has published. */
// biome-ignore lint/suspicious/noExplicitAny: as in AnyDatabase
export class RecordForms<S = any, Name extends keyof S & string = keyof S & string> {
  readonly records: Records<S, Name>;
  /** Takes the ids as repeated `key` fields, as a `DataTable`'s bulk action posts them. */
  readonly bulkDeleteUrl: string;
  readonly #publication: Publication;
  readonly #ownColumns: readonly string[];

  /** @internal */
  constructor(publication: Publication, ownColumns: readonly string[]) {
    this.records = publication.records as Records<S, Name>;
    this.bulkDeleteUrl = `${publication.path}/delete`;
    this.#publication = publication;
    this.#ownColumns = ownColumns;
  }

  create(options: RecordFormOptions<RowIn<S, Name>> = {}): Refreshable {
    return this.#form(undefined, options);
  }

  update(id: number, options: RecordFormOptions<RowIn<S, Name>> = {}): Refreshable {
    return this.#form(id, options);
  }

  read(id: number, { fields, id: regionId = nextId('record') }: RecordViewOptions<RowIn<S, Name>> = {}): Refreshable {
    const { db, path, guard } = this.#publication;
    const { model } = this.records;
    const readable = model.columns.filter(({ isReadable }) => isReadable);
    const columns = fields ? this.#pick(fields, readable, 'readable') : readable.filter(({ name }) => name !== 'id');
    return new Refreshable({ id: regionId }).register(async () => {
      const refusal = await refusalBy(guard);
      if (refusal) throw refusal;
      const [cells = {}] = await displayRows(db, { ...model, columns }, [await this.records.read(id)], path);
      const terms = columns.map(({ name, label }) => html`<div><dt>${_(label)}</dt><dd>${cells[name]}</dd></div>`);
      return html`<dl class="ctk-record">${terms}</dl>`;
    });
  }

  /** A POST there deletes the row. With `next`, the browser then goes there. */
  deleteUrl(id: number, { next }: { next?: string } = {}): string {
    const url = `${this.#publication.path}/${id}/delete`;
    return next === undefined ? url : `${url}?next=${seal(url, { next })}`;
  }

  fileUrl(id: number, column: string): string {
    return fileUrl(this.#publication.path, id, columnOf(this.records.model, column).name);
  }

  /** @internal The columns that a new row needs, and that a form with these fields and fixed values leaves empty. */
  unfilled(fields = formColumns(this.records.model), fixed = this.#ownColumns): ColumnModel[] {
    return this.records.needed().filter((column) => !fields.includes(column) && !fixed.includes(column.name));
  }

  #form(rowId: number | undefined, options: RecordFormOptions): Refreshable {
    const { id = nextId('record-form'), fields, fixed = {}, values = {}, next, message, submit, otherwise } = options;
    const { db, path, operations, guard } = this.#publication;
    const { model } = this.records;
    const operation = rowId === undefined ? 'create' : 'update';
    if (!operations.includes(operation)) throw new TypeError(`"${operation}" is not among the operations of ${path}.`);
    const taken = [...this.#ownColumns, ...Object.keys(fixed).map((name) => columnOf(model, name).name)];
    const offered = fields ? this.#pick(fields, formColumns(model), 'writable in a form') : formColumns(model);
    const columns = offered.filter(({ name }) => !taken.includes(name));
    const [unfilled] = rowId === undefined ? this.unfilled(columns, taken) : [];
    if (unfilled) {
      const remedy = 'Give it a field, a default or a "fixed" value.';
      throw new TypeError(`This form could never be saved: "${model.name}.${unfilled.name}" is required. ${remedy}`);
    }
    const terms = { fields: columns.map(({ name }) => name), fixed, next, message };
    const url = rowId === undefined ? `${path}/new` : `${path}/${rowId}/edit`;

    const region = new Refreshable({ id });
    return region.register(async () => {
      const mayDecline = rowId === undefined || otherwise !== undefined;
      const refusal = await refusalBy(guard);
      if (mayDecline && (refusal || !(await db.access.can(operation, model, rowId)))) return otherwise;
      if (refusal) throw refusal;
      const row = rowId === undefined ? undefined : await this.#editable(rowId);
      const form = await recordForm(db, model, {
        id: `${region.id}--form`,
        path,
        url,
        columns,
        terms,
        row,
        values,
        submit,
      });
      if (next === false) return form.bind('submit_success', ...(row ? [] : [form.jsToReset()]), region.jsToRefresh());
      return (next ?? this.#publication.next) ? form : form.bind('submit_success', { do: 'reload' });
    });
  }

  async #editable(id: number): Promise<AnyRow> {
    await this.records.whole('update', id);
    return this.records.read(id);
  }

  #pick(names: readonly string[], allowed: readonly ColumnModel[], quality: string): ColumnModel[] {
    const { model } = this.records;
    return names.map((name) => {
      const column = columnOf(model, name);
      if (!allowed.includes(column)) throw new TypeError(`The column "${model.name}.${name}" is not ${quality}.`);
      return column;
    });
  }
}

/**
 * Publishes what a table's forms post to, and its downloads. The widgets that it returns can go in any page.
 *
 * @example
 * const comments = publishRecords(db, 'comment', { path: '/comments' });
 * publish('^/image/(\\d+)$', ({ params: [id] }) => comments.create({ fixed: { image_id: Number(id) } }));
 */
export function publishRecords<S, Name extends keyof S & string>(
  db: TypedDatabase<S>,
  table: Name,
  options: PublishRecordsOptions<RowIn<S, Name>>,
): RecordForms<S, Name> {
  const { app = defaultApp(), operations = ['create', 'update', 'delete'], guard, next, message, where } = options;
  if (!/^(\/[\w.~-]+)*\/?$/.test(options.path))
    throw new TypeError(`The path must be like "/images", not ${JSON.stringify(options.path)}.`);
  const path = options.path.replace(/\/$/, '');
  const publication = { db, records: new Records(db, table, options), app, path, operations, guard, next, message };
  publishRoutes(publication);
  return new RecordForms(publication, Object.keys(where ?? {}));
}
