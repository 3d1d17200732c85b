import type { Selectable } from 'kysely';
import type { Refreshable } from '../../widgets/refreshable.ts';
import type { AnyDatabase, TypedDatabase } from '../database/database.ts';
import type { RecordFormOptions, RecordViewOptions } from '../forms/publish.ts';
import type { Records } from '../forms/records.ts';
import type { AnyRow } from '../tables/model.ts';
import { publishDownloads } from './downloads.ts';
import { crudList } from './list.ts';
import type { CrudListOptions, CrudOptions } from './options.ts';
import { publishPages } from './pages.ts';
import { Resource } from './resource.ts';

/**
 * Publishes pages that list, add, show, edit, delete and export a table's rows, as far as `db.access` allows. The same
 * parts are widgets, for pages of your own.
 *
 * @example
 * const comments = new Crud(db, 'comment', { path: '/comments' });
 * publish('^/image/(\\d+)$', ({ params: [id] }) => comments.list({ where: { image_id: Number(id) } }));
 */
export class Crud<Schema, Name extends keyof Schema & string> {
  /** Reads and writes rows with the same checks and hooks as the pages. */
  readonly records: Records<Schema, Name>;
  readonly #resource: Resource;

  constructor(db: TypedDatabase<Schema>, table: Name, options: CrudOptions<NoInfer<Selectable<Schema[Name]>>>) {
    this.#resource = new Resource(db as AnyDatabase, table, options as unknown as CrudOptions<AnyRow>);
    this.records = this.#resource.forms.records as Records<Schema, Name>;
    publishPages(this.#resource);
    publishDownloads(this.#resource);
  }

  list(options: CrudListOptions<Selectable<Schema[Name]>> = {}): Refreshable {
    return crudList(this.#resource, options as unknown as CrudListOptions<AnyRow>);
  }

  create(options?: RecordFormOptions<Selectable<Schema[Name]>>): Refreshable {
    return this.#resource.forms.create(options);
  }

  read(id: number, options?: RecordViewOptions<Selectable<Schema[Name]>>): Refreshable {
    return this.#resource.forms.read(id, options as RecordViewOptions);
  }

  update(id: number, options?: RecordFormOptions<Selectable<Schema[Name]>>): Refreshable {
    return this.#resource.forms.update(id, options);
  }

  /** Where the file in a row's upload column is served. */
  fileUrl(id: number, column: keyof Schema[Name] & string): string {
    return this.#resource.forms.fileUrl(id, column);
  }
}
