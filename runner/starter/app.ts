import {
  createApp,
  html,
  Page,
  PropsTable,
  Refreshable,
  Submitter,
  SubmitterButton,
  Table,
  TextField,
  ValidationError,
  z,
} from 'ctk-run';

const guestSchema = z.object({
  name: z.string().trim().max(60, 'Use at most 60 characters.'),
  seats: z.number().int().min(1, 'Book at least one seat.').max(8, 'Book at most 8 seats.'),
});

/** Makes the application. Each one has a guest list of its own, so tests do not disturb each other. */
export function createGuestList() {
  const guests: z.infer<typeof guestSchema>[] = [];
  const app = createApp();

  app.publish('^/$', () => {
    const list = new Refreshable({ id: 'guests' }).register(() => {
      if (guests.length === 0) return 'Nobody is coming yet.';
      const table = new Table().add(['Name', 'Seats']).setHeader();
      for (const { name, seats } of guests) table.add([name, seats]);
      return table;
    });

    const fields = new PropsTable()
      .add('Name', new TextField({ name: 'name', required: true }))
      .add('Seats', new TextField({ name: 'seats', type: 'number', value: 1, required: true }), 'From 1 to 8');
    const form = new Submitter('/guests', { auto: false }).add(fields, new SubmitterButton('Add guest'));
    form.bind('submit_success', form.jsToReset(), list.jsToRefresh());

    return new Page({ title: 'Guest list' }).add(html`<h1>Guest list</h1>`, form, list);
  });

  app.publish(
    '^/guests$',
    ({ data }) => {
      if (guests.some(({ name }) => name === data.name)) throw new ValidationError({ name: 'Already on the list.' });
      guests.push(data);
    },
    { validation: guestSchema },
  );

  return app;
}
