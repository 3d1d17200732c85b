import { parseHTML } from 'linkedom';
import { describe, expect, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';
import { toMarkup } from '../../../ctk/widgets/html.ts';
import { visit } from '../../support/visitor.ts';

const select = (markup, selector) => [...parseHTML(`<body>${markup}</body>`).document.querySelectorAll(selector)];
const texts = (markup, selector) => select(markup, selector).map((each) => each.textContent);

async function openForm(content, options = { method: 'POST' }) {
  const app = ctk
    .createApp()
    .publish('', () => new ctk.Page().add(content()))
    .publish('^/apply$', () => {}, options);
  const visitor = await visit(app);
  const { manifests } = await visitor.open();
  return async (fields) => (await visitor.post('/apply', fields, { manifests })).json.errors;
}

describe('Paginator', () => {
  const numbers = (total) => () =>
    new ctk.Paginator('n', { itemsPerPage: 10 }).register(async ({ offset }) => ({
      content: ctk.html`<p>${offset}</p>`,
      total,
    }));
  const open = async (total, path) =>
    (await (await visit(ctk.createApp().publish('', numbers(total)))).open(path)).text;

  test.each([
    ['/?n=3', '20', '21–30 of 195'],
    ['/?n=999', '190', '191–195 of 195'],
    ...['', '0', '-1', '1.5', 'x', '1e400'].map((page) => [`/?n=${page}`, '0', '1–10 of 195']),
  ])('%s starts at item %s', async (path, offset, counter) => {
    expect(texts(await open(195, path), 'p, [role=status]')).toEqual([offset, counter]);
  });

  test('links to both ends and three pages each side, keeping the rest of the query', async () => {
    const page = await open(195, '/?q=a%26b&n=10');
    expect(texts(page, 'nav a').filter(Boolean).join(' ')).toBe('1 7 8 9 10 11 12 13 20');
    expect(select(page, '[aria-label="Next page"]')[0].getAttribute('href')).toBe('?q=a%26b&n=11');
  });

  test.each([0, 10])('%i items need no pager', async (total) => {
    expect(select(await open(total, '/'), 'nav')).toEqual([]);
  });

  test('what one visitor asked for does not reach the next request', async () => {
    const visitor = await visit(ctk.createApp().publish('', numbers(195)));
    await visitor.open('/?n=5');
    expect(texts((await visitor.open('/')).text, 'p')).toEqual(['0']);
  });
});

describe('sortableListReorderGeneric', () => {
  const BEFORE = 'm!1 = a\nm!2 = b\nm!2!sub = x\nm!3 = c\nm!title = t\n';

  async function reorder(order, options) {
    const config = ctk.Config.parse(BEFORE);
    const app = ctk
      .createApp({ config })
      .publish('', () => new ctk.Page())
      .publish('^/reorder$', () => ctk.sortableListReorderGeneric('m', options), { method: 'POST' });
    const visitor = await visit(app);
    await visitor.open();
    const fields = order.map((key) => ['order', key]);
    return { ...(await visitor.post('/reorder', fields)), config, tree: Object.fromEntries(config.entries()) };
  }

  test('children that were not posted keep their places and all below them', async () => {
    const { json, tree } = await reorder(['3', '1']);
    expect(tree).toEqual({ 'm!10': 'c', 'm!20': 'b', 'm!20!sub': 'x', 'm!30': 'a', 'm!title': 't' });
    expect(json).toEqual({ ret: 'ok', modified: true, renamed: { 3: '10', 1: '30' } });
  });

  test('a descending list gives its top row the highest number', async () => {
    const { tree } = await reorder(['1', '3', '2'], { step: 100, descending: true });
    expect(tree).toMatchObject({ 'm!300': 'a', 'm!200': 'c', 'm!100': 'b' });
  });

  test.each([
    [[], 400],
    [['1', '1'], 400],
    [['9', '1'], 409],
    [['title', '1'], 409],
  ])('the order %j is refused with %i, and changes nothing', async (order, code) => {
    const { status, config } = await reorder(order);
    expect([status, config.serialize()]).toEqual([code, BEFORE]);
  });
});

describe('on the server', () => {
  test('a date must be in the calendar and in the range', async () => {
    const validation = { day: ctk.DatePicker.schema({ min: '2028-01-01', max: '2029-12-31' }).optional() };
    const send = await openForm(() => '', { validation });
    for (const day of ['2028-01-01', '2028-02-29', '2029-12-31', '']) expect(await send({ day })).toBeUndefined();
    for (const day of ['2029-02-29', '2028-1-1', 'soon', '12028-01-01', '0000-01-01']) {
      expect(await send({ day })).toEqual({ day: 'Enter a date, such as 2030-12-31.' });
    }
    expect(await send({ day: '2027-12-31' })).toEqual({ day: 'Enter 2028-01-01 or a later date.' });
    expect(await send({ day: '2030-01-01' })).toEqual({ day: 'Enter 2029-12-31 or an earlier date.' });
  });

  test("a rating is held to its five stars, and a row to its table's constants", async () => {
    const send = await openForm(() =>
      new ctk.PropsAuto('/apply').add('Stars', new ctk.StarRating({ name: 's', canSet: true })).addConstant('id', 7),
    );
    expect(await send({ s: '5', id: '7' })).toBeUndefined();
    expect(Object.keys(await send({ s: '6', id: '8' }))).toEqual(['s', 'id']);
  });
});

test('a PropsAuto makes no form for a row that has one or wants none', () => {
  const table = new ctk.PropsAuto('/rows')
    .add('A', new ctk.TextField({ name: 'a' }), undefined, false)
    .add('B', new ctk.TextCfgAuto('b', '/b'))
    .add('C', new ctk.Submitter('/c').add(new ctk.TextField({ name: 'c' })))
    .add(new ctk.PropsTableEntry('D', new ctk.TextField({ name: 'd' })));
  expect(select(toMarkup(table), 'form').map((form) => form.getAttribute('action'))).toEqual(['/b', '/c', '/rows']);
});

test("a table's rows and cells can be read and changed after they are added", () => {
  const table = new ctk.Table().add(['a', 'b', 'c']).add(['sum', 1]);
  table.row(-1).props.class = 'total';
  table.row(2).field(1).props.colspan = 2;
  table.set(2, 1, 'Sum');
  expect([table.length, table.row(1).length, table.get(2, 1), table.get(9, 9)]).toEqual([2, 3, 'Sum', undefined]);
  expect(toMarkup(table)).toContain('<tr class="total"><td colspan="2">Sum</td><td>1</td></tr>');
});

test('a TableFixed is always whole', () => {
  const table = new ctk.TableFixed(3, 2).set(1, 1, new ctk.TableField('wide', { colspan: 2 })).add(['a']);
  expect(texts(toMarkup(table), 'td')).toEqual(['wide', 'a', '', '', '']);
});

test('containers and lists know their length, and an entry is not wrapped twice', () => {
  const box = new ctk.Container().add('a', 'b');
  const list = new ctk.List().add(new ctk.ListEntry().add('a')).add('b');
  expect([box.length, box.at(-1), list.length, texts(toMarkup(list), 'li')]).toEqual([2, 'b', 2, ['a', 'b']]);
});

test('a lone slide has no pager, and a window is opened on no script', () => {
  expect(select(toMarkup(new ctk.Carousel().add('Only', false)), 'button')).toEqual([]);
  expect(ctk.JS.openWindow('javascript:alert(1)').url).toBe('about:blank#blocked');
});

test.each([
  [() => new ctk.Paginator('a b'), /needs a name/],
  [() => new ctk.Paginator('a', { itemsPerPage: 0 }), /itemsPerPage must be a whole number above 0, not 0/],
  [() => toMarkup(new ctk.Paginator('a').register(() => ({ content: '' }))), /total .* not undefined/],
  [() => new ctk.DatePicker({ name: 'd', min: '1/2/2030' }), /min must be a date/],
  [() => ctk.DatePicker.schema({ min: '2031-01-01', max: '2030-01-01' }), /is after its max/],
  [() => new ctk.StarRating({ selected: 6 }), /from 0 to 5, not 6/],
  [() => new ctk.StarRating({ canSet: true }), /needs a name/],
  [() => new ctk.Table().add(['a']).row(2), /no row 2 among 1/],
  [() => new ctk.TableFixed(0, 1), /not 0 by 1/],
  [() => new ctk.TableFixed(2, 2).set(1, 3, 'x'), /no cell \(1, 3\) in a table of 2 by 2/],
  [() => new ctk.TableFixed(1, 2).add(['a']).add(['b']), /no cell \(2, 1\)/],
])('a mistake is named: %s', (make, message) => {
  expect(make).toThrow(message);
});
