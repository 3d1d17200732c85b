import { type App, SchemaForm, ValidationError, z } from 'ctk-run';

export const about = 'One zod schema makes the form, checks the post and types the data.';

const booking = z.object({
  title: z.string().trim().min(1).meta({ help: 'Shown on the invitation.' }),
  day: z.iso.date(),
  place: z
    .discriminatedUnion('kind', [
      z.object({ kind: z.literal('room'), seats: z.int().min(2).max(40).default(8) }).meta({ label: 'In a room' }),
      z.object({ kind: z.literal('call'), link: z.url() }).meta({ label: 'On a call' }),
    ])
    .meta({ label: 'Where' }),
  guests: z
    .array(z.object({ name: z.string().min(1), email: z.email() }))
    .max(5)
    .meta({ item: 'Guest' }),
  remind: z.boolean().default(false),
  minutes: z
    .int()
    .positive()
    .default(15)
    .meta({ label: 'Minutes before', when: { field: 'remind', is: true } }),
  notes: z.string().optional().meta({ widget: 'textarea', advanced: true }),
});

export function routes(app: App) {
  app.publish(
    '^/demo/schema-form/book$',
    ({ data }) => {
      const index = data.guests.findIndex(({ email }) => email.startsWith('root@'));
      if (index >= 0) throw new ValidationError({ [`guests!${index}!email`]: 'Invite a person.' });
    },
    { validation: booking },
  );
}

export default () =>
  new SchemaForm('/demo/schema-form/book', booking, {
    submit: 'Book',
    values: {
      title: 'Planning',
      day: '2027-03-01',
      place: { kind: 'room' },
      guests: [{ name: 'Ane', email: 'ane@example.org' }],
    },
  });
