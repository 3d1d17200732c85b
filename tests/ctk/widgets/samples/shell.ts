import * as ctk from '../../../../ctk/index.ts';

export const samples = {
  AppShell: (text) =>
    new ctk.AppShell({
      brand: text,
      title: text,
      navigation: [
        { label: text, href: `/${text}`, icon: 'server' },
        { label: text, items: [{ label: text, href: `/a?b=${text}` }] },
      ],
      breadcrumbs: [{ label: text, href: `/${text}` }, { label: text }],
      actions: text,
    }).add(text),
  ThemeSwitch: (text) => new ctk.ThemeSwitch({ title: text, 'aria-label': text }),
  'Button that asks': (text) =>
    new ctk.Button(text, { 'data-ctk-confirm': text }).bind(
      'click',
      ctk.JS.confirm(text, { agree: text }),
      ctk.JS.toast(text),
    ),
  'live Refreshable': (text) =>
    new ctk.Refreshable({ id: 'live', every: 1, on: new ctk.Channel('/events').topic(text.slice(0, 100)) }).add(text),
};
