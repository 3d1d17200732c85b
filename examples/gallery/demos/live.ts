import { type App, Button, Channel, html, JS, Refreshable } from 'ctk-run';

export const about = 'One region polls, and the server pushes to the other. Open it in two windows.';

const events = new Channel<'bell'>('/demo/live/events');
let rings = 0;

function ring(): void {
  rings++;
  events.notify('bell');
}

export function routes(app: App): void {
  app.publish('^/demo/live/events$', events.handler);
  app.publish('^/demo/live/ring$', ring, { method: 'POST' });
}

export default () => [
  new Refreshable({ id: 'clock', every: 1 }).register(
    () => html`<p>Server time: ${new Date().toLocaleTimeString()}</p>`,
  ),
  new Refreshable({ id: 'bell', on: events.topic('bell') }).register(() => html`<p>Rings so far: <b>${rings}</b></p>`),
  new Button('Ring the bell', { icon: 'bell' }).bind('click', JS.ajax('/demo/live/ring')),
];
