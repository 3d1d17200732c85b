import * as ctk from '../../../../ctk/index.ts';

const LAYOUT =
  '<html%(html_props)s><head>%(head)s</head><body%(body_props)s><h1>%(title)s</h1>%(helps)s%(body)s</body></html>';

function registryOf(text) {
  class Sample extends ctk.Plugin {
    static label = text;
    static helps = [[text, text]];
  }
  return new ctk.PluginRegistry({ sample: Sample });
}

/** A selector whose key holds `stored`. */
function selectorOf(text, stored, { cfg }) {
  cfg.set('sample', stored);
  const selector = new ctk.PluginSelector('sample', registryOf(text), { url: `/${text}`, label: text, title: text });
  cfg.pop('sample');
  return selector;
}

export const samples = {
  Template: (text) => new ctk.Template({ content: '<p title="%(x)s">%(x)s%(y)s</p>' }, { x: text }).set('y', text),
  'Page with a template': (text) => {
    const template = new ctk.Template({ content: LAYOUT });
    return new ctk.Page({ template, title: text, lang: text, class: text, helps: [[text, text]] }).add(text);
  },
  PageEmpty: (text) => new ctk.PageEmpty({ title: text, lang: text, helps: [[text, text]] }).add(text),
  HelpMenu: (text) =>
    new ctk.Page().add(
      new ctk.HelpMenu([new ctk.HelpEntry(text, text)], { title: text }),
      new ctk.HelpGroup(text, [new ctk.HelpEntry(text, `/${text}`)]),
    ),
  Plugin: (text) => [new ctk.Plugin(text).add(text), ctk.instancePlugin(registryOf(text), 'sample', text)],
  PluginSelector: (text) => new ctk.PluginSelector(text, registryOf(text), { url: '/', optional: true }),
  'PluginSelector with a plugin': (text, context) => selectorOf(text, 'sample', context),
  'PluginSelector with an unknown name': (text, context) => selectorOf(text, `x${text}`, context),
  UniqueBlock: (text) => [new ctk.UniqueBlock(text), new ctk.UniqueBlock(ctk.html`<p>${text}</p>`)],
  MailHTML: (text) => {
    const mail = new ctk.MailHTML('a@example.com', 'b@example.com', text, { header: text, footer: text });
    for (const kind of ['p', 'p,center', 'h2', 'h3', 'li', 'pre', 'raw']) mail.add(text, kind);
    return new ctk.RawHTML(mail.addImage('dot', Buffer.from('GIF89a'), { alt: text }).renderHTML());
  },
};
