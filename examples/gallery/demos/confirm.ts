import { Button, JS } from 'ctk-run';

export const about = 'A question that holds the actions after it, as an action or as an attribute.';

export default () => [
  new Button('Delete host', { variant: 'danger' }).bind(
    'click',
    JS.confirm('Delete web-1 and its logs?', { agree: 'Delete', danger: true }),
    JS.toast('web-1 was deleted.'),
  ),
  new Button('Restart', { 'data-ctk-confirm': 'Restart web-1 now?' }).bind('click', JS.toast('web-1 is restarting.')),
];
