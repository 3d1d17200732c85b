import { Button, html, Page, publish, Refreshable, run } from 'ctk-run';

function clock(id: string): Refreshable {
  const region = new Refreshable({ id });
  return region.register(() => [
    html`<p>Rendered at ${new Date().toISOString()}.</p>`,
    new Button('Refresh').bind('click', region.jsToRefresh()),
  ]);
}

publish('', () => new Page({ title: 'Refresh' }).add(clock('r1'), clock('r2')));

await run({ port: 8000 });
