import { type App, Button, PropsAuto, PropsTableEntry, TextCfgAuto, TextField, z } from 'ctk-run';

export const about = 'Fields that post themselves when they change. Try a port above 65535, or a name in capitals.';

const APPLY = '/demo/auto-fields/apply';

export default () => {
  const proxy = new PropsTableEntry('Proxy', new TextField({ name: 'proxy' }), 'Host and port', { hidden: true });
  const table = new PropsAuto(APPLY, { constants: { site: 7 } })
    .add('Port', new TextCfgAuto('demo!port', APPLY, { value: 8080 }), 'Enter moves on to the next field')
    .add('Name', new TextField({ name: 'name', value: 'example.com' }))
    .add(proxy);
  return [table, new Button('Use a proxy').bind('click', proxy.jsToShow())];
};

export function routes(app: App): void {
  const validation = { 'demo!port': z.number().int().min(1).max(65535), name: z.string().trim().toLowerCase() };
  app.publish('^/demo/auto-fields/apply$', () => ({ ret: 'ok' }), { validation });
}
