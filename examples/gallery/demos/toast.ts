import { type App, Button, JS } from 'ctk-run';

export const about = 'Passing messages, from an action or from a reply. An error stays until it is dismissed.';

export function routes(app: App): void {
  app.publish('^/demo/toast/deploy$', () => ({ ret: 'ok', toast: 'Version 2.4 is live.' }), { method: 'POST' });
}

export default () => [
  new Button('Deploy', { variant: 'primary' }).bind('click', JS.ajax('/demo/toast/deploy')),
  new Button('Warn').bind('click', JS.toast('The disk is 90% full.', 'warning')),
  new Button('Fail').bind('click', JS.toast('The backup failed.', 'error')),
];
