import * as ctk from '../../../../ctk/index.ts';

const { z } = ctk;

function schemaWith(text) {
  const meta = { label: text, help: text, placeholder: text, item: text };
  return z.object({
    [text]: z.string().default(text).meta(meta),
    long: z
      .string()
      .optional()
      .meta({ ...meta, widget: 'textarea', when: { field: text, is: text } }),
    secret: z.string().meta({ ...meta, widget: 'password' }),
    choice: z.enum([text]).meta({ ...meta, labels: { [text]: text }, advanced: true }),
    list: z.array(z.object({ [text]: z.string() })).meta(meta),
    map: z.record(z.string(), z.string()).meta(meta),
    union: z.discriminatedUnion('kind', [z.object({ kind: z.literal(text), more: z.number() }).meta(meta)]).meta(meta),
  });
}

export const samples = {
  SchemaForm: (text) =>
    new ctk.SchemaForm(`/${text}`, schemaWith(text), {
      submit: text,
      title: text,
      values: { long: text, choice: text, list: [{ [text]: text }], map: { [text]: text }, union: { kind: text } },
    }),
  SchemaFields: (text) =>
    new ctk.SchemaFields(new Map([[text, text]]), text).field(text, ctk.describeField(z.string())),
};
