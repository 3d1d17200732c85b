import { Collapsible, CollapsibleEasy, html, Icon, Notice } from 'ctk-run';

export const about = 'Content that a click on its title shows and hides. It needs no script.';

export default () => [
  new CollapsibleEasy(['Show the details', 'Hide the details'], false).add(
    new Notice('information', 'The backup took 42 seconds and wrote 1.3 GB.'),
  ),
  new Collapsible([html`${new Icon('eye')} Reveal the answer`, html`${new Icon('eye-off')} Hide it`]).add('Forty-two.'),
];
