import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { Readable } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  asFormat,
  createApp,
  HTTPError,
  HTTPResponse,
  html,
  Page,
  publishFormats,
  request,
  z,
} from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { testWith } from '../support/peers.ts';
import { python } from '../support/python.ts';
import { serveApp } from '../support/visitor.ts';

const FORMATS = ['json', 'xml', 'csv', 'rss'];
const FEED = { title: 'News', item: ({ id, title }) => ({ title, link: `/news/${id}` }) };
const ROWS = [
  { id: 1, title: 'Ane & <Jon>' },
  { id: 2, title: 'Two, "three"' },
];

const AWKWARD = [...'=+-@＝;,"\' \t\r\n\0\x0b<>&]a1é😀\uffff', '\ud800', ']]>', '&amp;'];
const awkwardText = fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 8 });
const inXml = (text) => text.replace(/[\0\v\uffff\ud800]/gu, '\ufffd');
/** As the bytes arrive: UTF-8 has no half of a surrogate pair. */
const sent = (format, data, options) => Buffer.from(asFormat(format, data, options).body).toString();
const csv = (data, options) => sent('csv', data, options).slice(1);

function captureLog() {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  return log;
}

describe('values', () => {
  const value = {
    when: new Date(0),
    never: new Date(Number.NaN),
    big: 2n ** 60n,
    bytes: Buffer.from('hi'),
    tags: new Set(['a']),
    more: new Map([['two words', true]]),
    absent: undefined,
  };

  test('each format holds dates, bigints, bytes, sets and maps', () => {
    expect(sent('json', value)).toBe(
      '{"when":"1970-01-01T00:00:00.000Z","never":null,"big":"1152921504606846976","bytes":"aGk=","tags":["a"],"more":{"two words":true}}\n',
    );
    expect(sent('xml', value)).toContain(
      '<data><when>1970-01-01T00:00:00.000Z</when><never nil="true"/><big>1152921504606846976</big><bytes>aGk=</bytes><tags><item>a</item></tags><more><field name="two words">true</field></more></data>',
    );
    expect(csv(value)).toBe(
      'when,never,big,bytes,tags,more,absent\r\n1970-01-01T00:00:00.000Z,,1152921504606846976,aGk=,"[""a""]","{""two words"":true}",\r\n',
    );
  });

  test('a stream keeps a column that is undefined in its first row', async () => {
    const { body } = asFormat(
      'csv',
      Readable.from([
        { id: 1, note: undefined },
        { id: 2, note: 'late' },
      ]),
    );
    expect(await readAll(body)).toBe('id,note\r\n1,\r\n2,late\r\n');
  });

  test('any JSON comes back as it was', () => {
    fc.assert(
      fc.property(fc.jsonValue(), (json) => JSON.stringify(JSON.parse(sent('json', json))) === JSON.stringify(json)),
    );
  });

  test.each(['json', 'xml', 'csv'])('%s sends only the chosen columns', (format) => {
    const user = { name: 'Ane', hash: 'plum' };
    for (const data of [user, [user], [new Map(Object.entries(user))]]) {
      expect(sent(format, data, { columns: ['name'] })).toContain('Ane');
      expect(sent(format, data, { columns: ['name'] })).not.toContain('plum');
    }
  });

  test('what is not data is refused, with the reason', () => {
    const loop = {};
    loop.self = loop;
    expect(() => asFormat('json', loop)).toThrow('holds itself');
    expect(() => asFormat('json', { rows: Promise.resolve([]) })).toThrow('Await it');
    expect(() => asFormat('xml', [html`<b></b>`])).toThrow('markup');
    expect(() => asFormat('rss', [])).toThrow('"feed"');
    expect(() => asFormat('yaml', [])).toThrow('json, xml, csv, rss');
  });

  test('a file name stays in its header', () => {
    expect(asFormat('csv', [], { name: '../año "1"\r\n' }).headers['Content-Disposition']).toBe(
      `attachment; filename=".._a_o _1___.csv"; filename*=UTF-8''.._a%C3%B1o%20%221%22__.csv`,
    );
  });
});

describe('CSV', () => {
  test('the headings are the labels, or every field that any row has', () => {
    expect(csv([], { columns: ['id', { name: 'title', label: '=Title' }] })).toBe("id,'=Title\r\n");
    expect(csv([{ a: 1 }, { constructor: 2 }])).toBe('a,constructor\r\n1,\r\n,2\r\n');
    expect(csv([[1, 2], [null], 'x'])).toBe('1,2\r\n""\r\nx\r\n');
  });

  test.each([
    [-1.5, '-1.5'],
    ['-1.50', '-1.50'],
    [-(2n ** 60n), '-1152921504606846976'],
    ['ane@example.org', 'ane@example.org'],
    ['-1+1', "'-1+1"],
    ['+34 600', "'+34 600"],
    ['@SUM(A1)', "'@SUM(A1)"],
    [' \0=1', "' \0=1"],
    ['\tx', '"\'\tx"'],
    ['a;=1', '"a;\'=1"'],
    ['a\r\n=1', '"a\r\n\'=1"'],
  ])('%o is written as %j', (value, cell) => {
    expect(csv([[value]])).toBe(`${cell}\r\n`);
  });

  testWith('python')('Python reads the text back, and finds no formula however it splits the cells', async () => {
    const rows = fc.sample(fc.tuple(awkwardText, awkwardText));
    const script = `
import csv, io
text = data.replace('\\0', '')  # Older versions refuse it.
result = [list(csv.reader(io.StringIO(text, newline=''), delimiter=mark, strict=mark == ',')) for mark in ',;\\t']`;
    const readings = await python(script, csv(rows));
    const bare = (text) => Buffer.from(text).toString().replace(/['\0]/g, '');
    expect(readings[0].flat().map(bare)).toEqual(rows.flat().map(bare));
    expect(readings.flat(2).filter((cell) => /^ *[=+\-@＝]/.test(cell) && !/^-1+\b/.test(cell))).toEqual([]);
  });
});

describe('XML and RSS', () => {
  testWith('python')('Python reads back any name and any text', async () => {
    const pairs = fc.sample(fc.tuple(awkwardText, awkwardText));
    const script = `
from xml.etree.ElementTree import fromstring
result = [[[row[0].get('name', row[0].tag), row[0].text or ''] for row in fromstring(data[0].encode())],
          [item.findtext('title') for item in fromstring(data[1].encode()).iter('item')]]`;
    const xml = sent(
      'xml',
      pairs.map(([name, text]) => ({ [name]: text })),
    );
    const rss = sent('rss', pairs, {
      feed: { title: '<', item: ([title, link]) => ({ title, link, description: link, id: link }) },
    });
    expect(await python(script, [xml, rss])).toEqual([
      pairs.map((pair) => pair.map(inXml)),
      pairs.map(([title]) => inXml(title)),
    ]);
  });

  test("in a feed a user's text is not markup, and a link is not a script", () => {
    const items = [
      { title: 'a', description: '<b>', link: 'javascript:alert(1)', date: new Date(0), id: 7 },
      { title: 'b', description: html`<b>`, link: '/b' },
    ];
    const lines = sent('rss', items, { feed: { title: 'T', link: 'https://example.org/', item: (item) => item } });
    expect(lines.split('\n').slice(2, 4)).toEqual([
      '<item><title>a</title><description>&#38;lt;b&#38;gt;</description><pubDate>Thu, 01 Jan 1970 00:00:00 GMT</pubDate><guid isPermaLink="false">7</guid></item>',
      '<item><title>b</title><link>https://example.org/b</link><description>&#60;b&#62;</description><guid>https://example.org/b</guid></item>',
    ]);
  });
});

describe('streams', () => {
  function source({ failAt = Infinity } = {}) {
    const state = { taken: 0, isEnded: false };
    async function* rows() {
      try {
        while (state.taken < failAt) yield { id: ++state.taken, title: request.path.repeat(1000) };
        throw new Error('plum');
      } finally {
        state.isEnded = true;
      }
    }
    const app = createApp();
    publishFormats('/rows', rows, { feed: FEED, name: 'rows', app });
    return { app, state };
  }

  test.each(FORMATS)('%s is the same from a stream as from an array', async (format) => {
    for (const rows of [[], ROWS, Array(3000).fill(ROWS[0])]) {
      const { body } = asFormat(format, Readable.from(rows), { feed: FEED });
      expect(Buffer.concat(await body.toArray()).toString()).toBe(sent(format, rows, { feed: FEED }));
    }
  });

  test('rows are taken only as the client reads, and no more once it has gone', async () => {
    const { app, state } = source();
    const download = http.get(`${await serveApp(app)}/rows.csv`);
    await once(download, 'response');
    const counts = [];
    const hasStalled = () => counts.push(state.taken) > 1 && counts.at(-2) === state.taken;
    await expect.poll(hasStalled).toBe(true);
    expect([state.taken < 10_000, state.isEnded]).toEqual([true, false]);
    download.destroy();
    await expect.poll(() => state.isEnded).toBe(true);
  });

  test('HEAD reads no row', async () => {
    const { app, state } = source();
    const { statusCode, headers } = await app.fastify.inject({ method: 'HEAD', url: '/rows.csv' });
    expect([statusCode, headers['content-type'], state.taken]).toEqual([200, 'text/csv; charset=utf-8', 0]);
  });

  test('a failure before the first bytes is an error page', async () => {
    const log = captureLog();
    const response = await fetch(`${await serveApp(source({ failAt: 1 }).app)}/rows.csv`);
    expect([response.status, response.headers.get('content-type')]).toEqual([500, 'text/html; charset=utf-8']);
    expect(response.headers.has('content-disposition')).toBe(false);
    expect(await response.text()).not.toContain('plum');
    expect(log).toHaveBeenCalledOnce();
  });

  test("the error page has none of a failed stream's headers, but for its cookies", async () => {
    captureLog();
    const headers = { 'Content-Disposition': 'attachment', 'Content-Encoding': 'gzip', ETag: '"1"' };
    const app = createApp().publish('', ({ cookie }) => {
      cookie.set('seen', 'yes');
      return new HTTPResponse({
        headers,
        body: new Readable({
          read() {
            this.destroy(new Error('Lost'));
          },
        }),
      });
    });
    const response = await fetch(await serveApp(app));
    expect(Object.keys(headers).filter((name) => response.headers.has(name))).toEqual([]);
    expect(response.headers.get('set-cookie')).toContain('seen=yes');
    expect([response.status, await response.text()]).toEqual([500, expect.stringContaining('quote error')]);
  });

  test.each([
    ['a header is wrong', { 'Content-Disposition': 'a\nb' }, () => {}],
    ['the session cannot be stored', {}, () => Promise.reject(new Error('Down'))],
  ])('if %s, the stream is closed, and its own failure does not end the process', async (_, headers, set) => {
    captureLog();
    const body = new Readable({ read() {} });
    const app = createApp({ session: { store: { get() {}, set, delete() {} } } }).publish('', ({ session }) => {
      session.set('seen', true);
      return new HTTPResponse({ headers, body });
    });
    expect((await app.fastify.inject('/')).statusCode).toBe(500);
    expect([body.destroyed, body.listenerCount('error')]).toEqual([true, 1]);
  });

  test('over HTTP, a failure midway breaks the download', async () => {
    const log = captureLog();
    const response = await fetch(`${await serveApp(source({ failAt: 50 }).app)}/rows.csv`);
    expect(response.headers.get('content-disposition')).toBe('attachment; filename="rows.csv"');
    await expect(response.text()).rejects.toThrow('terminated');
    expect(log).toHaveBeenCalledOnce();
  });

  testWith('python')('over SCGI, a failure midway leaves a file that says so, and that no parser takes', async () => {
    const log = captureLog();
    const { app } = source({ failAt: 50 });
    const { port } = await app.run({ port: 0 });
    onTestFinished(() => app.stop());
    const download = async (format) => {
      const head = ['CONTENT_LENGTH', 0, 'SCGI', 1, 'REQUEST_METHOD', 'GET', 'REQUEST_URI', `/rows.${format}`, ''].join(
        '\0',
      );
      const socket = net.connect(port, '127.0.0.1');
      socket.write(`${head.length}:${head},`);
      return (await readAll(socket)).replace(/^.*?\r\n\r\n/s, '');
    };
    const files = await Promise.all(FORMATS.map(download));
    for (const file of files) {
      const [, id] = /This file is incomplete\. To report it, quote error (\w+)\.\n?$/.exec(file);
      expect(log.mock.calls.join()).toContain(id);
    }
    const script = `
import csv, io
from xml.etree.ElementTree import fromstring
result = []
for parse, text in zip([json.loads, fromstring, lambda text: list(csv.reader(io.StringIO(text), strict=True)), fromstring], data):
    try: parse(text)
    except Exception as error: result.append(type(error).__name__)`;
    expect(await python(script, files)).toEqual(['JSONDecodeError', 'ParseError', 'Error', 'ParseError']);
  });
});

describe('publishFormats', () => {
  test('one handler gives a page and each format, under a prefix too', async () => {
    const app = createApp();
    publishFormats('/news', () => ROWS, { html: (rows) => new Page().add(rows[0].title), feed: FEED, app });
    const { open } = visit(app, { prefix: '/site' });
    expect((await open('/news')).text).toBe('Ane & <Jon>');
    expect(JSON.parse((await open('/news.json')).source)).toEqual(ROWS);
    expect((await open('/news.xml')).source).toContain('<item><id>1</id><title>Ane &#38; &#60;Jon&#62;</title></item>');
    expect((await open('/news.csv')).source).toBe('\ufeffid,title\r\n1,Ane & <Jon>\r\n2,"Two, ""three"""\r\n');
    expect((await open('/news.rss')).source).toContain('<link>http://localhost/site/news/2</link>');
  });

  test('the path may have groups, and the query a validation', async () => {
    const app = createApp();
    const find = ({ params: [name], data }) => ({ ane: { name, ...data }, jon: new HTTPError(410) })[name];
    publishFormats('/user/([^/]+)', find, { validation: z.object({ page: z.number().default(1) }), app });
    const { open } = visit(app);
    expect((await open('/user/ane')).source).toBe('{"name":"ane","page":1}\n');
    expect((await open('/user/ane.csv?page=2')).source).toContain('ane,2');
    const paths = ['/user/ane.json?page=x', '/user/jon.xml', '/user/eve.json', '/user/ane.rss'];
    expect(await Promise.all(paths.map(async (path) => (await open(path)).status))).toEqual([422, 410, 404, 404]);
  });

  test('the guard covers every format', async () => {
    const app = createApp();
    publishFormats('/news', () => ROWS, { feed: FEED, guard: () => false, app });
    for (const ending of ['', '.json', '.xml', '.csv', '.rss'])
      expect((await visit(app).open(`/news${ending}`)).status).toBe(403);
  });
});
