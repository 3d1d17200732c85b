import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AttributeList, renderAttributes } from '../../../ctk/widgets/attributes.ts';

test('property: a list of attributes renders as the spread of its layers does', () => {
  const name = fc.constantFrom('id', 'class', 'style', 'href', 'hidden', 'aria-busy', 'data-a');
  const layer = fc.dictionary(name, fc.oneof(fc.string(), fc.integer(), fc.boolean(), fc.constant(undefined)));
  fc.assert(
    fc.property(layer, layer, (first, second) => {
      const list = new AttributeList().setAll(first).setAll(second);
      expect(String(list.render())).toBe(String(renderAttributes({ ...first, ...second })));
    }),
  );
});

test('inherited keys are not attributes', () => {
  expect(String(new AttributeList().setAll(Object.create({ title: 'a' })).render())).toBe('');
});
