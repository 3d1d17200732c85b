import { type App, Button, Dialog2Buttons, DialogProxy, DialogProxyLazy, html, JS } from 'ctk-run';

export const about = 'A dialog with two buttons, and dialogs that load their content from a route.';

export function routes(app: App): void {
  app.publish('^/demo/dialog-variants/time$', () => html`<p>Loaded at ${new Date().toLocaleTimeString('en-GB')}.</p>`);
}

export default () => {
  const dialogs = [
    new Dialog2Buttons({ title: 'Two buttons' }, 'Reload', JS.reloadURL()).add('Reload this page?'),
    new DialogProxy('/demo/dialog-variants/time', { title: 'Loaded once' }),
    new DialogProxyLazy('/demo/dialog-variants/time', { title: 'Loaded each time' }),
  ];
  return [dialogs.map((dialog) => new Button(dialog.options.title).bind('click', dialog.jsToShow())), dialogs];
};
