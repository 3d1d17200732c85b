// The pages of a Crud: the list, and those that add, show, edit and delete a row.
import { HTTPError } from '../../app/responses.ts';
import { _ } from '../../i18n/translate.ts';
import { Link } from '../../widgets/button.ts';
import { type Content, html } from '../../widgets/html.ts';
import { decoration } from '../../widgets/image.ts';
import type { Breadcrumb } from '../../widgets/shell/app-shell.ts';
import { Submitter, SubmitterButton } from '../../widgets/submitter.ts';
import { titleOf } from '../forms/references.ts';
import { ID } from '../forms/routes.ts';
import type { AnyRow } from '../tables/model.ts';
import { CrudBox, plainFrame } from './frame.ts';
import { crudList } from './list.ts';
import { deleteQuestion } from './questions.ts';
import type { Resource } from './resource.ts';

const card = (content: Content): Content => new CrudBox({ class: 'ctk-crud-card' }, content);
const buttons = (...content: Content[]): Content => new CrudBox({ class: 'ctk-crud-actions' }, content);

export function publishPages(resource: Resource): void {
  const pages = new Pages(resource);
  const ofRow = (operation: 'read' | 'update' | 'delete', rest: string): void => {
    if (!resource.offers(operation)) return;
    resource.publish(`/${ID}${rest}`, operation, ({ params }) => pages[operation](Number(params[0])));
  };
  if (resource.offers('list')) resource.publish('', 'read', () => pages.list());
  // A hook that is added later may yet fill what the form cannot.
  if (resource.options.operations.includes('create')) resource.publish('/new', 'create', () => pages.create());
  ofRow('read', '');
  ofRow('update', '/edit');
  ofRow('delete', '/delete');
}

class Pages {
  constructor(private readonly resource: Resource) {}

  async list(): Promise<Content> {
    const { table, options } = this.resource;
    const title = _(table.plural);
    return (options.frame ?? plainFrame)(crudList(this.resource, {}, true), title, [{ label: title }]);
  }

  async create(): Promise<Content> {
    const { table, forms } = this.resource;
    if (!this.resource.offers('create')) throw new HTTPError(404, _('Records cannot be added here.'));
    const form = forms.create({ id: 'record', next: await this.#afterSaving() });
    return this.#frame(card(form), _('New: {label}', { label: _(table.label) }));
  }

  async read(id: number): Promise<Content> {
    const { resource } = this;
    const { table, forms, path, options } = resource;
    const row = await forms.records.whole('read', id);
    const link = (rest: string, icon: string, text: string): Content =>
      new Link(`${path}/${id}/${rest}`, [decoration(icon), text], { variant: 'default' });
    const content = [
      card(forms.read(id, { id: 'record' })),
      buttons(
        (await resource.allows('update', id)) && link('edit', 'pencil', _('Edit')),
        (await resource.allows('delete', id)) && link('delete', 'trash-2', _('Delete')),
      ),
      options.related && new CrudBox({ class: 'ctk-crud-related' }, await options.related(row)),
    ];
    return this.#frame(content, titleOf(table, row));
  }

  async update(id: number): Promise<Content> {
    const { table, forms } = this.resource;
    await forms.records.whole('update', id);
    const row = await forms.records.read(id);
    const form = forms.update(id, { id: 'record', next: await this.#afterSaving() });
    return this.#frame(card(form), _('Edit: {title}', { title: titleOf(table, row) }), row);
  }

  async delete(id: number): Promise<Content> {
    const { resource } = this;
    const { db, table, forms, path } = resource;
    const found = await forms.records.whole('delete', id);
    // Being let delete a row is no permission to learn its title.
    const readable = (await db.access.can('read', table, id)) ? found : undefined;
    const list = await this.#listUrl();
    const back = readable && resource.offers('read') ? `${path}/${id}` : list;
    const form = new Submitter(forms.deleteUrl(id, { next: list ?? '/' }), { auto: false }).add(
      html`<p>${deleteQuestion(resource, readable ?? { id })}</p>`,
      buttons(
        new SubmitterButton(_('Delete'), { variant: 'danger' }),
        back && new Link(back, _('Cancel'), { variant: 'default' }),
      ),
    );
    return this.#frame(card(form), _('Delete: {title}', { title: titleOf(table, readable ?? { id }) }), readable);
  }

  async #listUrl(): Promise<string | undefined> {
    const { db, table, path } = this.resource;
    return this.resource.offers('list') && (await db.access.can('read', table)) ? path : undefined;
  }

  /** The row's page, or else the list, unless the application has said where to go. */
  async #afterSaving(): Promise<string | undefined> {
    const { resource } = this;
    if (resource.options.next) return undefined;
    return (await resource.allows('read')) ? `${resource.path}/{id}` : this.#listUrl();
  }

  async #frame(content: Content, title: string, row?: AnyRow): Promise<Content> {
    const { table, path, options } = this.resource;
    const list = await this.#listUrl();
    const breadcrumbs: Breadcrumb[] = list ? [{ label: _(table.plural), href: list }] : [];
    if (row && this.resource.offers('read'))
      breadcrumbs.push({ label: titleOf(table, row), href: `${path}/${row.id}` });
    return (options.frame ?? plainFrame)(content, title, [...breadcrumbs, { label: title }]);
  }
}
