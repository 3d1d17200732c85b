import { expect, onTestFinished } from 'vitest';
import { Channel, createApp, HTTPError, HTTPRedir, Page, Refreshable } from '../../ctk/index.ts';
import { applicationLines } from '../server/support/application.ts';
import { startSite } from '../server/support/site.ts';
import { browserTest, openApp, openPage } from '../support/browser.ts';

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const shown = (page, id) => eventually(() => page.locator(`#${id}`).innerText());

function setHidden(page, value) {
  return page.evaluate((value) => {
    Object.defineProperty(document, 'hidden', { value, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  }, value);
}

/** Stops the page's clock, and returns a function that moves it and tells how many requests that started. */
async function takeClock(page) {
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await page.addInitScript(() => {
    window.started = 0;
    document.addEventListener('htmx:config:request', () => window.started++);
  });
  await page.reload();
  return async (seconds) => {
    const before = await page.evaluate('started');
    await page.clock.runFor(seconds * 1000);
    return (await page.evaluate('started')) - before;
  };
}

browserTest('polling waits for the last answer, pauses in a hidden tab, and recovers from a failure', async () => {
  let build = () => 'first';
  const app = createApp().publish('', () => new Refreshable({ id: 'live', every: 2 }).register(() => build()));
  const page = await openApp(app);
  const requestsIn = await takeClock(page);
  let answer: (text: string) => void;
  const slow = new Promise((resolve) => {
    answer = resolve;
  });
  build = () => slow;
  expect([await requestsIn(1), await requestsIn(20)]).toEqual([0, 1]);
  answer('second');
  await shown(page, 'live').toBe('second');

  await setHidden(page, true);
  build = () => 'third';
  expect(await requestsIn(20)).toBe(0);
  await setHidden(page, false);
  await shown(page, 'live').toBe('third');

  build = () => Promise.reject(new HTTPError(503, 'Busy.'));
  expect(await requestsIn(3)).toBe(1);
  await page.getByText('Busy.').waitFor();
  build = () => 'fourth';
  expect([await requestsIn(4), await requestsIn(1)]).toEqual([0, 1]);
  await shown(page, 'live').toBe('fourth');
  await eventually(() => page.getByText('Busy.').count()).toBe(0);
});

function liveApp(state) {
  const channel = new Channel('/events');
  const app = createApp()
    .publish('^/events$', channel.handler)
    .publish('', ({ cookie, request }) => {
      if (request.query.has('user')) cookie.set('user', request.query.get('user'));
      const part = (id) =>
        new Refreshable({ id, on: channel.topic(id) }).register(() => `${cookie.get('user')} ${state[id]}`);
      const outer = new Refreshable({ id: 'outer', on: [channel.topic('outer')] });
      return new Page().add(
        part('a'),
        part('b'),
        outer.register(() => state.c && part('c')),
      );
    });
  return { app, channel };
}

browserTest("a push refreshes its topic's regions, for each user, over one connection a page", async () => {
  const state = { a: 1, b: 1 };
  const { app, channel } = liveApp(state);
  const ane = await openApp(app, '/?user=ane');
  const jon = await openPage(ane.url().replace('ane', 'jon'));
  await eventually(() => channel.subscribers).toBe(2);
  Object.assign(state, { a: 2, b: 2 });
  channel.notify('a', 'b');
  await shown(ane, 'b').toBe('ane 2');
  await shown(jon, 'b').toBe('jon 2');

  await setHidden(jon, true);
  await eventually(() => channel.subscribers).toBe(1);
  for (const page of [ane, jon]) await page.waitForFunction(() => !document.querySelector('.htmx-request'));
  Object.assign(state, { a: 3, b: 3 });
  channel.notify('a');
  await shown(ane, 'a').toBe('ane 3');
  expect([await ane.locator('#b').innerText(), await jon.locator('#a').innerText()]).toEqual(['ane 2', 'jon 2']);
  await setHidden(jon, false);
  await shown(jon, 'a').toBe('jon 3');
  await jon.close();

  // A region that arrives in a refresh joins the connection.
  state.c = 1;
  channel.notify('outer');
  await shown(ane, 'c').toBe('ane 1');
  state.c = 2;
  channel.notify('c');
  await shown(ane, 'c').toBe('ane 2');
  await eventually(() => channel.subscribers).toBe(1);
});

browserTest('behind the web server, a page catches up after the application restarts', async () => {
  const before = liveApp({ a: 'before' });
  const { port } = await before.app.run({ port: 0 });
  const site = await startSite({ config: `${applicationLines(`127.0.0.1:${port}`)}\nrule!10!encoder!gzip = allow` });
  const page = await openPage(`http://127.0.0.1:${site.port}/app/?user=ane`);
  await eventually(() => before.channel.subscribers).toBe(1);
  const refused = page.waitForResponse((response) => response.url().includes('/events') && response.status() > 500);
  await before.app.stop();
  await refused;

  const state = { a: 'after' };
  const { app, channel } = liveApp(state);
  await app.run({ port });
  onTestFinished(() => {
    channel.disconnect();
    return app.stop();
  });
  await shown(page, 'a').toBe('ane after');
  await eventually(() => channel.subscribers).toBe(1);
  state.a = 'pushed';
  channel.notify('a');
  await shown(page, 'a').toBe('ane pushed');
});

browserTest('a page whose login has ended goes to the login', async () => {
  const { app, channel } = liveApp({});
  let isLoggedIn = true;
  app.publish('^/login$', () => new Page().add('Log in'));
  app.guard(({ request }) => isLoggedIn || request.path === '/login' || new HTTPRedir('/login'));
  const page = await openApp(app);
  await eventually(() => channel.subscribers).toBe(1);
  isLoggedIn = false;
  channel.disconnect();
  await eventually(() => page.url()).toMatch(/\/login$/);
});
