import { expect, onTestFinished, test, vi } from 'vitest';
import { Box, Button, createApp, Page, Refreshable } from '../../../ctk/index.ts';
import { visit } from '../../support/visitor.ts';

test('a region comes back alone, with the ids that it had, and other regions are not built', async () => {
  const other = vi.fn(() => new Button('Other'));
  const app = createApp().publish('', () => {
    const outside = new Box('Outside');
    const wanted = new Refreshable({ id: 'b' }).register(() => new Button('Hide').bind('click', outside.jsToHide()));
    return new Page().add(new Refreshable({ id: 'a' }).register(other), wanted, outside);
  });
  const visitor = await visit(app);
  const [page, region] = [await visitor.fetch('/'), await visitor.region('/', 'b')];
  expect(region.text).toMatch(/^<button.*Hide<\/button>$/);
  expect(page.text).toContain(region.text);
  expect(other).toHaveBeenCalledTimes(1);
});

test('regions nest, and may be built asynchronously', async () => {
  const region = (id, content) => new Refreshable({ id }).register(async () => content());
  const app = createApp().publish('', () =>
    new Page().add(region('outer', () => ['A', region('inner', () => '$& B')])),
  );
  const visitor = await visit(app);
  expect((await visitor.fetch('/')).text).toMatch(/>A<div[^>]*>\$&amp; B<\/div><\/div>/);
  expect((await visitor.region('/', 'outer')).text).toMatch(/^A<div[^>]*>\$&amp; B<\/div>$/);
  expect((await visitor.region('/', 'outer inner')).text).toBe('$&amp; B');
});

test('a region that the handler made but left off the page cannot be asked for', async () => {
  const app = createApp().publish('', () => {
    new Refreshable({ id: 'salaries' }).register(() => 'confidential');
    return new Page();
  });
  const { status, text } = await (await visit(app)).region('/', 'salaries');
  expect([status, text.includes('confidential')]).toEqual([404, false]);
});

test.each([
  [() => [new Refreshable({ id: 'a' }), new Refreshable({ id: 'a' })], /Two Refreshables/],
  [() => new Refreshable({}), /needs an id/],
  [() => new Refreshable({ id: 'a' }).register(() => Promise.reject(new Error('no database'))), /no database/],
])('a faulty region is a 500 whose cause is logged (%#)', async (content, cause) => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const visitor = await visit(createApp().publish('', () => new Page().add(content())));
  expect((await visitor.fetch('/')).status).toBe(500);
  expect(log.mock.calls[0].at(-1).message).toMatch(cause);
});
