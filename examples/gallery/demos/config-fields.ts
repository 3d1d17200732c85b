import * as ctk from 'ctk-run';

export const about = 'Cfg widgets show and change keys of a config tree. Each row saves by itself.';

export function routes(app: ctk.App) {
  app.publish('^/demo/config-fields/apply$', ctk.cfgApplyPost, { method: 'POST' });
}

export default ({ cfg }: ctk.Context) => {
  const lines = () => cfg.entries('site').map(([key, value]) => `${key} = ${key === 'site!token' ? '…' : value}\n`);
  const stored = new ctk.Refreshable({ id: 'stored' }).register(() => ctk.html`<pre>${lines()}</pre>`);
  const table = new ctk.PropsAuto('/demo/config-fields/apply')
    .add('Name', new ctk.TextCfg('site!name'))
    .add('Token', new ctk.TextCfgPassword('site!token'))
    .add('Motto', new ctk.TextAreaCfg('site!motto', { rows: 2 }))
    .add('Log level', new ctk.ComboCfg('site!log', ['info', 'debug']))
    .add('Mode', new ctk.RadioGroupCfg('site!mode', ['live', 'test'], { checked: 'live' }))
    .add('Cache', new ctk.CheckCfgText('site!cache', true));
  return [table.bind('submit_success', stored.jsToRefresh()), stored];
};
