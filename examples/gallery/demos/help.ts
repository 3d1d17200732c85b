import { type App, HelpEntry, HelpGroup, HelpMenu, html, Page, Tab } from 'ctk-run';

export const about = 'A menu of the help that widgets offer, wherever they are in the page.';

const entry = (title: string): HelpEntry => new HelpEntry(title, `/demo/help/${title}`);

export default () => [
  new HelpMenu([entry('Overview')]),
  new Tab()
    .add('Basics', ['This pane offers one link.', entry('Domains')])
    .add('Logging', ['This one offers a group.', new HelpGroup('Logging', [entry('Formats'), entry('Rotation')])]),
];

export function routes(app: App): void {
  app.publish('^/demo/help/(\\w+)$', ({ params }) => new Page().add(html`<h1>${params[0]}</h1><p>Help goes here.</p>`));
}
