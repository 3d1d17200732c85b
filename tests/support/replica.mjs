// One replica of an application. It is the default one, so its Redis comes from CTK_REDIS_URL.
import fs from 'node:fs';
import * as ctk from '../../dist/ctk/index.js';

const { publish, z } = ctk;
const [name] = process.argv.slice(2);
const cache = new ctk.Cache();
// Before anything has made the application.
await cache.increment('starts');
const events = new ctk.Channel('/events');

ctk.guard(({ cookie }) => cookie.set('replica', name) ?? true);

const signup = ctk
  .createWizard('/signup')
  .step({
    title: 'Account',
    schema: z.object({ user: z.string().min(1), password: z.string().min(8).meta({ widget: 'password' }) }),
  })
  .step({ title: 'Photo', content: () => new ctk.AjaxUpload('/photo') })
  .step({ title: 'Plan', schema: z.object({ seats: z.number() }) })
  .step({ title: 'Review', content: ({ user, seats }) => `${seats} for ${user}` })
  .finish(({ data, session }) => {
    session.regenerate();
    session.set('account', { ...data, photo: session.get('photo') });
    ctk.flash(`Welcome, ${data.user}.`);
    return new ctk.HTTPRedir('/account');
  });
publish('^/join$', () => new ctk.Page().add(new ctk.Druid(signup)));
publish('^/photo$', ({ file, session }) => session.set('photo', fs.readFileSync(file.path, 'utf8')), {
  upload: { maxBytes: 100 },
});
publish('^/account$', ({ session }) => new ctk.Page().add(JSON.stringify(session.get('account') ?? 'nobody')));

publish('^/events$', events.handler);
publish('^/bell$', () => {
  const bell = new ctk.Refreshable({ id: 'bell', on: events.topic('bell') });
  return new ctk.Page().add(bell.register(async () => `Rung ${(await cache.get('rings')) ?? 0} times`));
});
publish('^/ring$', async () => {
  const rings = await cache.increment('rings');
  events.notify('bell');
  return { rings, subscribers: events.subscribers };
});

publish(
  '^/news$',
  cache.page(60, () => new ctk.Page().add(`Rendered by ${name}`)),
);
publish('^/starts$', async () => [await cache.get('starts')]);
publish('^/broken$', () => JSON.parse('{'));
ctk.publishTickets({ allow: () => true });

// It has to end by itself after this.
process.once('SIGINT', () => {
  events.disconnect();
  void ctk.stop();
});
console.log(`Listening on ${(await ctk.run({ port: 0 })).port}.`);
