import {
  type App,
  ComboCfg,
  cfgApplyPost,
  HelpMenu,
  type Helps,
  Plugin,
  PluginRegistry,
  PluginSelector,
  PropsAuto,
  TextCfg,
} from 'ctk-run';

export const about = 'Choose a plugin, and its form and its help take their place. What you typed in another is kept.';

const APPLY = '/demo/plugin-selector/apply';

class LogFile extends Plugin {
  static override label = 'A file';

  constructor(key: string) {
    super(key);
    this.add(new PropsAuto(APPLY).add('Path', new TextCfg(`${key}!path`, { placeholder: 'access.log' })));
  }
}

class Syslog extends Plugin {
  static override label = 'The system log';
  static override helps: Helps = [['https://www.rfc-editor.org/rfc/rfc5424', 'The syslog protocol']];

  constructor(key: string) {
    super(key);
    this.add(new PropsAuto(APPLY).add('Facility', new ComboCfg(`${key}!facility`, ['daemon', 'local0', 'user'])));
  }
}

const loggers = new PluginRegistry({ file: LogFile, syslog: Syslog });

export default () => [
  new PluginSelector('demo!logger', loggers, { url: APPLY, label: 'Log to', optional: true }),
  new HelpMenu(),
];

export function routes(app: App): void {
  app.publish(`^${APPLY}$`, cfgApplyPost, { method: 'POST' });
}
