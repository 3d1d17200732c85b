import { type App, Box, Button, fragmentId, HTTPError, html, Refreshable, RefreshableURL } from 'ctk-run';

export const about = 'A part of the page that is loaded from a route of its own.';

const zones = new Map([
  ['Bilbao', 'Europe/Madrid'],
  ['Lima', 'America/Lima'],
  ['Osaka', 'Asia/Tokyo'],
]);

export function routes(app: App): void {
  app.publish('^/demo/refreshable-url/(\\w+)$', ({ params: [city = ''] }) => {
    const timeZone = zones.get(city);
    if (!timeZone) throw new HTTPError(404, `There is no clock in ${city}.`);
    const clock = new Refreshable({ id: fragmentId('clock') }).register(
      () => html`<p>In ${city} it is <b>${new Date().toLocaleTimeString('en-GB', { timeZone })}</b>.</p>`,
    );
    return [clock, new Button('Update', { icon: 'refresh-cw' }).bind('click', clock.jsToRefresh())];
  });
}

export default () => {
  const pane = new RefreshableURL('/demo/refreshable-url/Bilbao');
  const buttons = [...zones.keys(), 'Atlantis'].map((city) =>
    new Button(city).bind('click', pane.jsToLoad(`/demo/refreshable-url/${city}`)),
  );
  return [new Box({ style: 'margin-bottom: 1rem' }, buttons), pane];
};
