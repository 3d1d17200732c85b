import { expect, test } from 'vitest';
import {
  Box,
  createApp,
  createWizard,
  druidUrlNext,
  druidUrlPrev,
  Page,
  RefreshableURL,
  z,
} from '../../../ctk/index.ts';
import { visit } from '../../support/visitor.ts';

test.each([
  ['/x', '/x/2'],
  ['/x/9', '/x/10'],
  ['/v2', '/v2/2'],
  ['/', '/2'],
  ['/x/2?from=/a/7', '/x/3?from=/a/7'],
])('the step after %s is %s', (url, next) => {
  expect([druidUrlNext(url), druidUrlPrev(next)]).toEqual([next, url]);
});

test.each(['https://example.invalid/', '//example.invalid', '/\\example.invalid', 'news'])(
  'a fragment cannot come from %s',
  (url) => {
    expect(() => new RefreshableURL(url)).toThrow('a path within the application');
    expect(() => new RefreshableURL().jsToLoad(url)).toThrow('a path within the application');
  },
);

test("a fragment's ids start with its holder's, and a whole page is no fragment", async () => {
  const app = createApp().publish('/part', () => new Box('Hi'));
  const visitor = await visit(app.publish('', () => new Page()));
  expect((await visitor.region('/part', '@left')).text).toBe('<div id="left--ctk-box-1">Hi</div>');
  expect((await visitor.region('/part', '@"><b>')).text).toBe('<div id="ctk-box-1">Hi</div>');
  expect(await visitor.region('/typo', '@left')).toMatchObject({
    status: 404,
    json: { message: expect.stringContaining('whole page') },
  });
});

async function signup() {
  const app = createApp().publish('', () => new Page());
  const commits = [];
  createWizard('/signup', { app })
    .step({
      title: '<b>',
      schema: z.strictObject({ name: z.string().refine(async (name) => name !== 'root', 'Taken.') }),
    })
    .step({ title: 'Plan', schema: z.strictObject({ seats: z.number(), yearly: z.boolean() }) })
    .step({ title: 'Review', content: ({ name }) => name })
    .finish(({ data }) => void commits.push(data));
  const visitor = await visit(app);
  await visitor.open();
  return { visitor, commits };
}

test('posting straight to the last step skips no validation', async () => {
  const { visitor, commits } = await signup();
  expect((await visitor.post('/signup/3/apply', { name: 'root' })).json.errors).toEqual({
    name: 'Taken.',
    seats: 'A value is required.',
  });
  const answers = { name: 'Ane', seats: '2', admin: '1' };
  expect((await visitor.post('/signup/2/apply', answers)).status).toBe(200);
  expect((await visitor.post('/signup/4/apply', answers)).status).toBe(404);
  expect(commits).toEqual([]);
  await visitor.post('/signup/3/apply', answers);
  expect(commits).toEqual([{ name: 'Ane', seats: 2, yearly: false }]);
});

test('a step is built only from valid answers, which stay text', async () => {
  const { visitor } = await signup();
  const review = (answers) => visitor.fetch('/signup/3', { headers: { 'ctk-request': '1', 'ctk-answers': answers } });
  expect((await review('name=root&seats=1')).json.message).toBe('An earlier step is not complete. name: Taken.');
  expect((await review('name=%3Ci%3E&seats=1')).text).toContain('&lt;i&gt;');
  expect((await visitor.open('/signup')).text).toContain('&lt;b&gt;');
});

test('a wizard that cannot work is refused where it is written', () => {
  const wizard = createWizard('/w', { app: createApp() });
  const step = { title: 'A', schema: z.object({ name: z.string() }) };
  expect(() => createWizard('/w/(\\d+)')).toThrow('plain path');
  expect(() => wizard.finish(() => {})).toThrow('no steps');
  expect(() => wizard.step(step).step(step)).toThrow('both have the field "name"');
  expect(() => wizard.step({ title: 'A', schema: z.string() })).toThrow('not a zod object');
  expect(() => wizard.step({ title: 'A', schema: z.object({ tags: z.array(z.string()) }) })).toThrow('"tags"');
});
