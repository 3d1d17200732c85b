import type { App } from '../../app/app.ts';
import type { Context } from '../../app/context.ts';
import type { Guard } from '../../app/dispatch.ts';
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import type { Reply } from '../../protocol.ts';
import type { Operation } from '../access/access.ts';
import type { AnyDatabase } from '../database/database.ts';
import type { AnyRow, StoredFile } from '../tables/model.ts';
import { download } from './files/download.ts';
import { PendingFiles } from './files/pending.ts';
import { formColumns } from './form-values.ts';
import { refusalBy } from './guard.ts';
import { TERMS_FIELD, type Terms } from './record-form.ts';
import type { Records } from './records.ts';
import { findChoices } from './references.ts';
import { saveForm } from './save-form.ts';
import { unseal } from './seal.ts';

/** A row's id in a route's pattern. */
export const ID = '(\\d{1,15})';
const MAX_BULK = 1000;

export type Write = Exclude<Operation, 'read'>;

export interface Publication {
  db: AnyDatabase;
  records: Records;
  app: App;
  path: string;
  operations: readonly Operation[];
  guard: Guard | undefined;
  next: string | ((row: AnyRow, operation: Write) => string) | undefined;
  message: string | undefined;
}

export function publishRoutes(publication: Publication): void {
  const { operations } = publication;
  publishSaving(publication);
  if (operations.includes('delete')) publishDeleting(publication);
  if (operations.includes('create') || operations.includes('update')) publishFieldRoutes(publication);
  publishDownloads(publication);
}

function below({ path }: Publication, rest: string): string {
  return `^${path.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}/${rest}$`;
}

/** Lets on whoever passes the publication's guard and may do one of these to some row, before any of the post is read. */
function allowing({ db, records, guard, operations }: Publication, ...wanted: Operation[]): Guard {
  return async () => {
    const refusal = await refusalBy(guard);
    if (refusal) return refusal;
    for (const operation of wanted.filter((each) => each === 'read' || operations.includes(each)))
      if (await db.access.can(operation, records.model)) return true;
    return db.access.refusal();
  };
}

function done({ next, message }: Publication, operation: 'create' | 'update', row: AnyRow, terms: Terms): Reply {
  const target = terms.next ?? (typeof next === 'function' ? next(row, operation) : next);
  const redirect = target ? target.replaceAll('{id}', String(row.id)) : undefined;
  const text = terms.message ?? message;
  return { ret: 'ok', id: row.id, redirect, toast: text === undefined ? _('Saved.') : text && _(text) };
}

function publishSaving(publication: Publication): void {
  const { db, records, app, operations } = publication;
  const save = async (context: Context, id?: number): Promise<Reply> => {
    if (id !== undefined) await records.whole('update', id);
    const terms = unseal<Terms>(context.request.path, context.post.pop(TERMS_FIELD));
    const row = await saveForm(db, records, context, terms, id);
    return done(publication, id === undefined ? 'create' : 'update', row, terms);
  };
  const options = (operation: Write) => ({ method: 'POST', guard: allowing(publication, operation) }) as const;
  if (operations.includes('create'))
    app.publish(below(publication, 'new'), (context) => save(context), options('create'));
  if (operations.includes('update'))
    app.publish(
      below(publication, `${ID}/edit`),
      (context) => save(context, Number(context.params[0])),
      options('update'),
    );
}

function publishDeleting(publication: Publication): void {
  const { db, records, app } = publication;
  const options = { method: 'POST', guard: allowing(publication, 'delete') } as const;
  const deleteOne = async ({ params, request }: Context): Promise<Reply> => {
    const sealed = request.query.get('next');
    const terms = sealed === null ? undefined : unseal<{ next: string }>(request.path, sealed);
    await records.delete(Number(params[0]));
    return { ret: 'ok', redirect: terms?.next, toast: _('Deleted.') };
  };
  const deleteMany = async ({ post }: Context): Promise<Reply> => {
    const keys = [...new Set(post.getAll('key'))];
    if (keys.length === 0 || keys.length > MAX_BULK || !keys.every((key) => /^\d{1,15}$/.test(key)))
      throw new HTTPError(422, _('Select from 1 to {count} records.', { count: MAX_BULK }));
    // In one order, so that two requests cannot each wait for a row that the other holds.
    const ids = keys.map(Number).sort((a, b) => b - a);
    await db.atomically(async () => {
      for (const id of ids) await records.whole('delete', id);
      for (const id of ids) {
        // An earlier one may have taken it along.
        const query = db.selectFrom(records.model.name).select('id').where('id', '=', id);
        if (await query.executeTakeFirst()) await records.delete(id);
      }
    });
    return {
      ret: 'ok',
      toast: ids.length > 1 ? _('{count} records were deleted.', { count: ids.length }) : _('Deleted.'),
    };
  };
  app.publish(below(publication, `${ID}/delete`), deleteOne, options);
  app.publish(below(publication, 'delete'), deleteMany, options);
}

/** What a form's fields ask for while it is being filled in. */
function publishFieldRoutes(publication: Publication): void {
  const { db, records, app } = publication;
  const guard = allowing(publication, 'create', 'update');
  for (const { name, reference, upload } of formColumns(records.model)) {
    if (reference) {
      const search = ({ request }: Context) => findChoices(db, reference, request.query.get('q') ?? '');
      app.publish(below(publication, `choices/${name}`), search, { guard });
    }
    if (!upload) continue;
    const pending = new PendingFiles(db, records.model.name, name);
    app.publish(
      below(publication, `upload/${name}`),
      async ({ file }) => ({ ret: 'ok', key: await pending.add(file, upload.storage) }),
      { guard, upload: { maxBytes: upload.maxBytes, accept: upload.accept } },
    );
  }
}

function publishDownloads(publication: Publication): void {
  const { db, records, app } = publication;
  for (const { name, upload, isReadable } of records.model.columns) {
    if (!upload || !isReadable) continue;
    const send = async ({ params, request }: Context) => {
      const row = await records.whole('read', Number(params[0]));
      if (upload.authorize && (await upload.authorize(row)) !== true) return db.access.refusal();
      return download(db, row[name] as StoredFile | null, request);
    };
    app.publish(below(publication, `${ID}/file/${name}`), send, { guard: allowing(publication, 'read') });
  }
}
