import { type App, html, Link, PageEmpty, Template, UniqueBlock } from 'ctk-run';

export const about = 'Markup with named slots, from a string or a file. Values are escaped unless they are markup.';

const order = new Template({ content: '%(note)s<h2>%(item)s</h2><p>Ordered by <b>%(buyer)s</b>, 100% paid.</p>' });

// Both orders carry the note, and the page shows it once.
const note = new UniqueBlock(html`<p>Prices include tax.</p>`);
const orders = [
  order.fill({ item: 'Tea & biscuits', buyer: 'Ane', note }),
  order.fill({ item: 'Cables', buyer: '<Jon>', note }),
];

export default () => [orders, new Link('/demo/template/print', 'Printable version', { variant: 'default' })];

export function routes(app: App): void {
  app.publish('^/demo/template/print$', () => new PageEmpty({ title: 'Orders' }).add(orders));
}
