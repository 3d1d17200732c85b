import type { Reply } from '../protocol.ts';
import { announceChange, click, fire } from './actions.ts';
import type { BrowserTab } from './browser-tab.ts';
import { controlsOf, edited, formOf, isSame, nameOf, setState, stateOf } from './controls.ts';
import { all, attribute, contains, type Element, isShown, namesOf, quoted, squeeze, textOf } from './dom.ts';
import { type FieldValue, fieldsIn, planEntry, readField } from './fields.ts';
import { FORMS, submit, submitPlain } from './forms.ts';
import { choose, type Named, reach } from './reach.ts';
import { REGIONS, refresh } from './regions.ts';

const CLICKABLE =
  'a, button, summary, input[type=submit], input[type=button], [role=button], [data-ctk-on*=\'"click":\']';

type Values = Readonly<Record<string, FieldValue>>;

/** A page, or a part of one. A part is looked up again on each use, so it outlasts refreshes. */
export class View {
  readonly #tab: BrowserTab;
  readonly #find: () => Element;

  /** @internal */
  constructor(tab: BrowserTab, find: () => Element) {
    this.#tab = tab;
    this.#find = find;
  }

  /** The text that a user sees, a line to a block. Closed dialogs, other tabs and hidden parts are left out. */
  get text(): string {
    return this.isShown ? textOf(this.#find()) : '';
  }

  /** The markup as it now stands. */
  get html(): string {
    return this.#find().innerHTML;
  }

  get isShown(): boolean {
    return isShown(this.#find());
  }

  /** The errors under fields, by label. Example: `{ Copies: 'Enter a number.' }` */
  get errors(): Record<string, string> {
    const root = this.#find();
    const fields = fieldsIn(root);
    const slots = all(root, '[data-ctk-error]').filter(({ textContent }) => textContent);
    return Object.fromEntries(
      slots.map((slot) => {
        const name = attribute(slot, 'data-ctk-error');
        const own = fields.filter(({ element }) => nameOf(element) === name && formOf(element) === formOf(slot));
        const field = own.find(({ isGroup }) => isGroup) ?? own.find(({ element }) => isShown(element)) ?? own[0];
        return [field?.names[0] ?? name, slot.textContent];
      }),
    );
  }

  /** What the forms say at their tops, or `''`. */
  get message(): string {
    return all(this.#find(), '.ctk-form-error').map(textOf).filter(Boolean).join('\n');
  }

  /** What a field holds: its text, whether it is ticked, or the text of its choice. */
  value(label: string): FieldValue {
    return readField(choose(this.#tab, 'field', label, fieldsIn(this.#find())));
  }

  /** A table's cells, row by row, headings included. Of several tables, name one by its caption, id or a heading. */
  table(name?: string): string[][] {
    const tables = this.#named('table', (table) => [...all(table, 'th').map(textOf), table.id]).filter(({ element }) =>
      isShown(element),
    );
    if (name === undefined && tables.length !== 1) {
      const names = quoted(tables.map(({ names }) => names[0] ?? ''));
      throw new Error(`Without a name, exactly one table must be shown. Those shown: ${names}.`);
    }
    const { element } = name === undefined ? (tables[0] as Named) : choose(this.#tab, 'table', name, tables);
    const rows = all(element, 'tr').filter((row) => row.closest('table') === element && isShown(row));
    return rows.map((row) => Array.from(row.children, textOf));
  }

  /** The Refreshable with this id. Example: `page.region('clock').text` */
  region(id: string): View {
    return this.#part('region', id, () => this.#named(REGIONS, (region) => [region.id]));
  }

  /** The table row that has a cell with this text. Example: `await page.row('Ane').click('Delete')` */
  row(cell: string): View {
    return this.#part('row', cell, () => this.#named('tr', (row) => row.children.map(textOf)));
  }

  /** The dialog with this title, open or not. */
  dialog(title: string): View {
    return this.#part('dialog', title, () => this.#named('dialog', () => []));
  }

  /** The element that a CSS selector matches. Example: `page.within('#billing')` */
  within(selector: string): View {
    return this.#part('element', selector, () =>
      all(this.#find(), selector).map((element) => ({ element, names: [squeeze(selector)] })),
    );
  }

  /** Fills fields by label, in order, leaving each: so a form that posts on each change does. */
  fill(values: Values): Promise<void> {
    return this.#fill(values, true);
  }

  /**
   * Fills any fields given, and presses Enter in the last one filled, or else in the only form. Resolves to the reply,
   * or to undefined if the script posted nothing, as when a required field is empty.
   */
  async submit(values: Values = {}): Promise<Reply | undefined> {
    const tab = this.#tab;
    await this.#fill(values, false);
    const form = this.#formToSubmit();
    tab.reply = undefined;
    if (form.matches(FORMS)) submit(tab, form);
    else {
      fire(tab, form, 'submit');
      submitPlain(tab, form, controlsOf(form, '[type=submit], button:not([type])')[0]);
    }
    await tab.settle();
    return tab.reply;
  }

  /** Clicks a link, button or tab by its text, and waits for all that follows from it. */
  async click(text: string): Promise<void> {
    const { element } = await reach(this.#tab, 'link or button', text, () => this.#clickables());
    click(this.#tab, element);
    await this.#tab.settle();
  }

  /** Renders a Refreshable again, and resolves to it. Example: `(await page.refresh('clock')).text` */
  async refresh(id: string): Promise<View> {
    const region = this.region(id);
    refresh(this.#tab, id);
    await this.#tab.settle();
    return region;
  }

  async #fill(values: Values, leavesLast: boolean): Promise<void> {
    const tab = this.#tab;
    const entries = Object.entries(values);
    for (const [index, [label, value]] of entries.entries()) {
      const field = await reach(tab, 'field', label, () => fieldsIn(this.#find()));
      const [control, state] = planEntry(field, label, value);
      const before = stateOf(control);
      tab.focused = control;
      setState(control, state);
      if (isSame(before, stateOf(control))) continue;
      edited.add(control);
      announceChange(tab, control, leavesLast || index < entries.length - 1);
      await tab.settle();
    }
  }

  #formToSubmit(): Element {
    const [root, { focused, dialogs }] = [this.#find(), this.#tab];
    const top = dialogs.at(-1);
    const forms = [root.closest('form') ?? [], all(root, 'form')]
      .flat()
      .filter((form) => isShown(form) && (!top || contains(top, form)));
    const form = forms.length === 1 ? forms[0] : forms.find((each) => focused && each === formOf(focused));
    if (form) return form;
    const addresses = quoted(forms.map((each) => attribute(each, 'action')));
    throw new Error(`Fill a field first, to say which form to submit. The forms shown post to: ${addresses}.`);
  }

  #clickables(): Named[] {
    const things = this.#named(CLICKABLE, (element) => [
      textOf(element),
      element.localName === 'input' ? attribute(element, 'value') : '',
      attribute(element, 'title'),
      ...[element, ...all(element, 'img')].map((image) => attribute(image, 'alt')),
    ]).filter(({ names }) => names.length > 0);
    // A click on a button also reaches the box around it, which has the same text.
    return things.filter(
      (outer) =>
        !things.some(
          (inner) => inner !== outer && inner.names[0] === outer.names[0] && contains(outer.element, inner.element),
        ),
    );
  }

  #named(selector: string, otherNames: (element: Element) => string[]): Named[] {
    return all(this.#find(), selector).map((element) => ({
      element,
      names: [...namesOf(element), ...otherNames(element)].map(squeeze).filter(Boolean),
    }));
  }

  #part(kind: string, name: string, list: () => Named[]): View {
    const find = (): Element => choose(this.#tab, kind, name, list()).element;
    // A part that is not there fails where it is asked for.
    find();
    return new View(this.#tab, find);
  }
}
