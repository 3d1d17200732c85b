import { PropsTable, Toggle, ToggleButton, ToggleButtonOnOff, ToggleCfg } from 'ctk-run';

export const about = 'Switches and two-faced buttons. Each is a checkbox, and posts 1 or 0.';

export default () =>
  new PropsTable()
    .add('Notifications', new Toggle({ name: 'notify', checked: true }), 'A message when a job ends')
    .add('Verbose log', new ToggleCfg('demo!verbose', false), 'Read from the config tree')
    .add('Releases', new ToggleButton('Following', 'Follow', false, { name: 'follow' }))
    .add('Site', new ToggleButtonOnOff(true, { name: 'site' }));
