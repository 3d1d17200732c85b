import fc from 'fast-check';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  createApp,
  HTTPError,
  HTTPRedir,
  procedure,
  publishService,
  publishTickets,
  RPCError,
  ValidationError,
  xmlrpcCall,
  z,
} from '../../ctk/index.ts';
import { visit } from '../../ctk/testing/index.ts';
import { testWith } from '../support/peers.ts';
import { python } from '../support/python.ts';
import { serveApp } from '../support/visitor.ts';

const ANE = { authorization: `Basic ${btoa('ane:plum')}` };
const challenge = () => Object.assign(new HTTPError(401), { headers: { 'WWW-Authenticate': 'Basic realm="test"' } });
const loggedIn = ({ request }) => request.headers.authorization === ANE.authorization || challenge();
const FAILURES = {
  own: () => new RPCError(17, 'Out of paper.', { tray: 2 }),
  field: () => new ValidationError({ name: 'Taken.' }),
  missing: () => new HTTPError(404, 'No such user.'),
  login: challenge,
  redirect: () => new HTTPRedir('/login'),
  bug: () => new Error('plum'),
};

let notes = [];
beforeEach(() => {
  notes = [];
});

const procedures = {
  subtract: procedure({
    input: z.object({ from: z.number(), amount: z.number().default(1) }),
    help: 'Takes one number from another.',
    run: ({ from, amount }) => from - amount,
  }),
  echo: procedure({ input: z.object({ value: z.unknown() }), run: ({ value }) => value }),
  notes: { add: procedure({ input: z.object({ text: z.string() }), run: ({ text }) => void notes.push(text) }) },
  secret: procedure({ guard: loggedIn, run: () => 'fig' }),
  closed: procedure({ guard: () => 'yes', run: () => 'fig' }),
  quote: procedure({ input: z.object({ text: z.string() }), run: ({ text }) => new Error(`Cannot use ${text}`) }),
  busy: procedure({ guard: () => Promise.reject(new RPCError(4, 'Not now.')), run: () => 'fig' }),
  count: procedure({ input: z.object({ words: z.array(z.string()) }), run: ({ words }) => words.length }),
  bell: procedure({ run: () => 'a\x07' }),
  fail: procedure({ input: z.object({ how: z.string() }), run: ({ how }) => Promise.reject(FAILURES[how]()) }),
};
const app = createApp();
publishTickets({ app, path: '/tickets', allow: () => true });
publishService('/rpc', procedures, { app });
publishService('/small', procedures, { app, maxBytes: 400, maxCalls: 2 });
publishService('/private', procedures, { app, guard: loggedIn });

const post = (type, payload, { url = '/rpc', headers } = {}) =>
  app.fastify.inject({ method: 'POST', url, payload, headers: { 'content-type': type, ...headers } });
const send = (message, options) => post('application/json', JSON.stringify(message), options);
const call = (method, params, id = 1) => ({ jsonrpc: '2.0', method, params, id });
const notify = (method, params) => ({ jsonrpc: '2.0', method, params });
const ask = async (method, params) => (await send(call(method, params))).json();

describe('JSON-RPC', () => {
  test('parameters go by position or by name, and the id comes back', async () => {
    expect(await ask('subtract', [5, 3])).toEqual({ jsonrpc: '2.0', result: 2, id: 1 });
    expect((await ask('subtract', { amount: 3, from: 5 })).result).toBe(2);
    for (const id of [0, '', null])
      expect((await send(call('subtract', [5], id))).json()).toEqual({ jsonrpc: '2.0', result: 4, id });
    expect(await ask('notes.add', ['a'])).toEqual({ jsonrpc: '2.0', result: null, id: 1 });
  });

  test('a batch runs in order, and only calls with an id are answered', async () => {
    const batch = [
      notify('notes.add', ['a']),
      7,
      call('nothing', [], 'x'),
      notify('nothing'),
      call('notes.add', ['b']),
    ];
    const answers = (await send(batch)).json().map(({ id, error }) => [id, error?.code]);
    expect(answers).toEqual([
      [null, -32600],
      ['x', -32601],
      [1, undefined],
    ]);
    expect(notes).toEqual(['a', 'b']);
    for (const message of [notify('notes.add', ['c']), [notify('fail', ['own'])]])
      expect(await send(message)).toMatchObject({ statusCode: 204, body: '' });
  });

  test.each([
    ['{"jsonrpc":', -32700],
    ['', -32700],
    [Buffer.from([0x22, 0xff, 0x22]), -32700],
    ['[]', -32600],
    ['null', -32600],
    ['{"method":"echo","id":1}', -32600],
    ['{"jsonrpc":"2.0","method":1}', -32600],
    ['{"jsonrpc":"2.0","method":"echo","params":null}', -32600],
    ['{"jsonrpc":"2.0","method":"echo","id":{}}', -32600],
    ['{"jsonrpc":"2.0","method":"constructor","id":1}', -32601],
  ])('%s is error %i', async (body, code) => {
    const response = await post('application/json', body);
    expect([response.statusCode, response.json().error.code]).toEqual([200, code]);
  });

  test('a wrong parameter is named', async () => {
    expect((await ask('subtract', ['5'])).error).toMatchObject({
      code: -32602,
      message: expect.stringMatching(/^from: .*number/),
    });
    expect((await ask('subtract', { from: 5, amuont: 2 })).error.data.errors).toEqual({
      amuont: 'There is no such parameter.',
    });
    expect((await ask('subtract', [1, 2, 3])).error.message).toBe('There are too many parameters. The most is 2.');
  });

  test("a great many wrong values are the caller's mistake, too", async () => {
    expect((await ask('count', [Array(150_000).fill(1)])).error.code).toBe(-32602);
  });

  test('any JSON gets an answer, and never an internal error', async () => {
    const field = (usual) => fc.oneof(usual, fc.jsonValue({ maxDepth: 2 }));
    const method = field(fc.constantFrom('echo', 'subtract', 'system.methodHelp', '__proto__'));
    const entry = fc.record({
      jsonrpc: fc.constant('2.0'),
      method,
      params: field(fc.array(fc.jsonValue())),
      id: field(fc.nat()),
    });
    const batch = fc.sample(entry, 100);
    const answers = (await send(batch)).json();
    expect(answers).toHaveLength(100);
    expect(
      answers.filter((answer) => 'result' in answer === 'error' in answer || answer.error?.code === -32603),
    ).toEqual([]);
  });
});

describe('failures', () => {
  test.each([
    ['own', { code: 17, message: 'Out of paper.', data: { tray: 2 } }],
    ['field', { code: -32602, message: 'name: Taken.', data: { errors: { name: 'Taken.' } } }],
    ['missing', { code: 404, message: 'No such user.' }],
  ])('the %s error reaches the caller', async (how, error) => {
    expect((await ask('fail', [how])).error).toEqual(error);
  });

  test('of an exception, the caller learns only its ticket', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const { error } = await ask('fail', ['bug']);
    expect(error).toMatchObject({ code: -32603, message: expect.stringContaining(error.data.ticket) });
    expect(JSON.stringify(error)).not.toContain('plum');
    expect(log.mock.calls.join()).toMatch(new RegExp(`${error.data.ticket}.*plum`, 's'));
  });

  test('a ticket does not keep a parameter that the exception quotes', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const { ticket } = (await ask('quote', ['hunter two'])).error.data;
    const { text } = await visit(app).open(`/tickets/${ticket}`);
    expect(text).toContain('Cannot use');
    expect(text).not.toContain('hunter');
  });

  test('a request past a limit runs nothing', async () => {
    const add = notify('notes.add', ['a']);
    expect((await send([add, add, add], { url: '/small' })).json().error.message).toContain('at most 2 calls');
    expect((await send(call('notes.add', ['a'.repeat(400)]), { url: '/small' })).statusCode).toBe(413);
    const deep = `{"jsonrpc":"2.0","id":1,"method":"echo","params":${'['.repeat(50_000)}${']'.repeat(50_000)}}`;
    expect((await post('application/json', deep)).json().error.message).toContain('24 levels');
    expect(notes).toEqual([]);
  });

  test('a mistake in a service is refused as it is published', () => {
    const publishing = (given) => () => publishService('/x', given, { app: createApp() });
    expect(publishing({ add: () => 1 })).toThrow('"add" is not a procedure');
    expect(publishing({ 'a b': procedures.echo })).toThrow('cannot name');
    expect(publishing({ system: { a: procedures.echo } })).toThrow('reserve');
    expect(publishing({ 'a.b': procedures.echo, a: { b: procedures.echo } })).toThrow('two procedures');
    expect(() => procedure({ input: z.string(), run() {} })).toThrow('z.object()');
  });
});

describe('access', () => {
  test("a guard's refusal is the HTTP status, and no call of its batch has run", async () => {
    const batch = [call('notes.add', ['a']), call('secret')];
    const refused = await send(batch);
    expect([refused.statusCode, refused.headers['www-authenticate'], notes]).toEqual([401, 'Basic realm="test"', []]);
    expect((await send(batch, { headers: ANE })).json()[1].result).toBe('fig');
    expect((await send(call('closed', [], 9))).json()).toMatchObject({ id: 9, error: { code: 403 } });
  });

  test.each([
    ['login', 401],
    ['redirect', 403],
  ])('a thrown %s is status %i', async (how, status) => {
    expect((await send(call('fail', [how]))).statusCode).toBe(status);
  });

  test("a guard's RPCError is a refusal in its own words", async () => {
    const refused = await send(call('busy'));
    expect([refused.statusCode, refused.json().error]).toEqual([403, { code: 4, message: 'Not now.' }]);
  });

  test("the service's guard also covers its list of methods", async () => {
    expect((await send(call('system.listMethods'), { url: '/private' })).statusCode).toBe(401);
    expect((await send(call('system.listMethods'), { url: '/private', headers: ANE })).json().result).toContain('echo');
  });

  test.each([
    [{ 'content-type': 'text/plain' }, 415],
    [{ 'content-type': 'text/plain; x=application/json' }, 415],
    [{ 'content-type': 'application/x-www-form-urlencoded' }, 415],
    [{ 'content-type': 'multipart/form-data; boundary=x' }, 415],
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'https://other.example', ...ANE }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ origin: 'http://localhost' }, 200],
  ])('a request with %j gets %i', async (headers, status) => {
    const response = await send(call('notes.add', ['a']), { headers });
    expect([response.statusCode, notes.length]).toEqual([status, status === 200 ? 1 : 0]);
    expect(response.headers['set-cookie']).toBeUndefined();
  });
});

describe('XML-RPC', () => {
  const echo = (value) =>
    `<methodCall><methodName>echo</methodName><params><param><value>${value}</value></param></params></methodCall>`;

  testWith('python')("Python's client calls, reads faults, introspects, makes a multicall and logs in", async () => {
    const script = `
from datetime import datetime
from xmlrpc.client import Fault, MultiCall, ProtocolError, ServerProxy
server = ServerProxy(data + '/rpc', allow_none=True, use_builtin_types=True)
def outcome(call):
    try: return call()
    except Fault as fault: return [fault.faultCode, fault.faultString]
    except ProtocolError as error: return error.errcode
value = {'a <&>': [1, -2.5, True, None, '', ' é😀\\n', b'\\0\\xff' * 60, datetime(2026, 1, 2, 3, 4, 5), {}, []]}
batch = MultiCall(server)
batch.subtract(5, 3), batch.fail('own'), batch.system.multicall([]), batch.notes.add('a')
answers = batch()
result = {
    'echoed': server.echo(value) == value,
    'latin': ServerProxy(data + '/rpc', encoding='iso-8859-1').echo('año'),
    'bell': server.bell(),
    'faults': [outcome(lambda: server.fail('missing')), outcome(server.nothing)],
    'multicall': [outcome(lambda: answers[at]) for at in range(4)],
    'methods': server.system.listMethods(),
    'help': [server.system.methodHelp('subtract'), server.system.methodSignature('subtract')],
    'secret': [outcome(server.secret), ServerProxy(data.replace('//', '//ane:plum@') + '/rpc').secret()],
}`;
    expect(await python(script, await serveApp(app))).toEqual({
      echoed: true,
      latin: 'año',
      bell: 'a\ufffd',
      faults: [
        [404, 'No such user.'],
        [-32601, 'There is no method "nothing".'],
      ],
      multicall: [2, [17, 'Out of paper.'], [-32600, 'system.multicall cannot call itself.'], null],
      methods: expect.arrayContaining(['notes.add', 'subtract', 'system.methodHelp', 'system.multicall']),
      help: ['subtract(from, amount?)\n\nTakes one number from another.', 'undef'],
      secret: [401, 'fig'],
    });
  });

  test('any value survives the way there and back', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'<>&;#"]! \r\n\té😀a', '&amp;', '<!--', ']]>', '__proto__') });
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        text,
        fc.maxSafeInteger(),
        fc.boolean(),
        fc.array(tie('value')),
        fc.dictionary(text, tie('value')),
      ),
    }));
    const values = fc.sample(value, 100);
    expect(JSON.stringify(await xmlrpcCall(`${await serveApp(app)}/rpc`, 'echo', [values]))).toBe(
      JSON.stringify(values),
    );
  });

  test.each([
    ['a DTD', `<!DOCTYPE a [<!ENTITY b "c">]>${echo('x')}`, -32700],
    ['a DTD after a comment', `<!-- --><!DOCTYPE a>${echo('x')}`, -32700],
    ['a DTD after a false comment', `<?a <!-- ?><!DOCTYPE a>${echo('x')}<!-- -->`, -32700],
    ['an entity', echo('&b;'), -32700],
    ['a tag left open', echo('<string>'), -32700],
    ['endless nesting', echo('<array><data><value>'.repeat(500) + '</value></data></array>'.repeat(500)), -32700],
    ['an unknown encoding', `<?xml version="1.0" encoding="x"?>${echo('x')}`, -32700],
    ['another document', '<html/>', -32600],
    ['a wrong number', echo('<int>1.5</int>'), -32600],
    ['a wrong date', echo('<dateTime.iso8601>room 1</dateTime.iso8601>'), -32600],
    ['a day that its month lacks', echo('<dateTime.iso8601>20240230T00:00:00</dateTime.iso8601>'), -32600],
    ['a double in hexadecimal', echo('<double>0x10</double>'), -32600],
    ['markup in a string', echo('<string>a <b>bold</b> word</string>'), -32600],
    ['base64 that goes on after its end', echo('<base64>QQ==QQ==</base64>'), -32600],
    ['base64 that is cut short', echo('<base64>QUFBQ</base64>'), -32600],
    ['wrong base64', echo('<base64>?</base64>'), -32600],
    ['a multicall of no array', echo('x').replace('echo', 'system.multicall'), -32602],
  ])('%s is a fault', async (_, xml, code) => {
    expect(await post('text/xml', xml)).toMatchObject({
      statusCode: 200,
      body: expect.stringContaining(`<int>${code}</int>`),
    });
  });

  test('a DOCTYPE in CDATA is text', async () => {
    expect((await post('text/xml', echo('<![CDATA[<!DOCTYPE &b;]]>'))).body).toContain(
      '<string>&#60;!DOCTYPE &#38;b;</string>',
    );
  });
});
