// Own process: a sample changes the default configuration.
// Each file in samples/ builds widgets with the given text in every option that takes any.
import fs from 'node:fs';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { expect, onTestFinished, test } from 'vitest';
import * as ctk from '../../../ctk/index.ts';

const samples = Object.assign(
  {},
  ...Object.values(import.meta.glob('./samples/*.ts', { eager: true, import: 'samples' })),
);

const PIECES = [
  '<',
  '>',
  '"',
  "'",
  '&',
  '</textarea>',
  '</title>',
  '<script>',
  '<!--',
  ' onclick=',
  '%(x)s',
  '{x}',
  '$&',
  'a',
];
const hostile = fc.array(fc.constantFrom(...PIECES), { minLength: 1 }).map((pieces) => pieces.join(''));

/** Every element and comment, with the names of its attributes. */
function structureOf(markup) {
  const describe = (node) => [
    node.nodeName,
    node.getAttributeNames?.(),
    [...node.childNodes].filter(isMarkup).map(describe),
  ];
  const isMarkup = ({ nodeType, TEXT_NODE }) => nodeType !== TEXT_NODE;
  return describe(parseHTML(markup).document);
}

/** Renders within a request, as some widgets need. */
function rendererOf(build) {
  let text = '';
  const app = ctk
    .createApp()
    .publish('', async (context) => new ctk.HTTPResponse({ body: [await build(text, context)] }));
  onTestFinished(() => app.fastify.close());
  return async (given) => {
    text = given;
    const { statusCode, body } = await app.fastify.inject('/');
    expect(statusCode).toBe(200);
    return body;
  };
}

test.each(Object.keys(samples))('property: no text changes the structure of a %s', async (name) => {
  const render = rendererOf(samples[name]);
  const plain = structureOf(await render('plain'));
  await fc.assert(
    fc.asyncProperty(hostile, async (text) => void expect(structureOf(await render(text))).toEqual(plain)),
    // A third of the usual, since there are many samples and each run is a whole request.
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3) },
  );
});

test('every widget is in a sample', () => {
  const folder = new URL('samples/', import.meta.url);
  const code = fs
    .readdirSync(folder)
    .map((file) => fs.readFileSync(new URL(file, folder), 'utf8'))
    .join('\n');
  const widgets = Object.entries(ctk).filter(([, each]) => Object.prototype.isPrototypeOf.call(ctk.Widget, each));
  const sampled = widgets.filter(([name]) => new RegExp(`ctk\\.${name}\\b`).test(code)).map(([, kind]) => kind);
  expect(widgets.filter(([, kind]) => !sampled.includes(kind)).map(([name]) => name)).toEqual([]);
});
