import * as ctk from '../../../../ctk/index.ts';

export const samples = {
  RefreshableURL: (text) => {
    const pane = new ctk.RefreshableURL(`/${text}`, { title: text });
    return pane.bind('click', pane.jsToLoad(`/${text}`));
  },
  DialogProxy: (text) => [
    new ctk.Dialog2Buttons({ title: text }, text, `/${text}`),
    new ctk.DialogProxy(`/${text}`, { title: text }),
    new ctk.DialogProxyLazy(`/${text}`, { title: text }),
  ],
  Druid: (text) => [new ctk.Druid(`/${text}`, { title: text }), new ctk.DruidContentTriggerNext({ title: text })],
  DruidButton: (text) =>
    new ctk.DruidButtonsPanel({ title: text }).add(
      new ctk.DruidButton(text),
      new ctk.DruidButtonGoto(text, `/${text}`),
      new ctk.DruidButtonSubmit(text),
      new ctk.DruidButtonClose(text),
    ),
  DruidButtonsPanel: (title) => [
    new ctk.DruidButtonsPanelNext(`/${title}`, { title }),
    new ctk.DruidButtonsPanelPrevNext(`/${title}`, `/${title}`, { title }),
    new ctk.DruidButtonsPanelPrevCreate(`/${title}`, { title }),
    new ctk.DruidButtonsPanelCreate({ title }),
    new ctk.DruidButtonsPanelCancel({ title }),
    new ctk.DruidButtonsPanelClose({ title }),
    new ctk.DruidButtonsPanelNextAuto({ title }),
    new ctk.DruidButtonsPanelPrevNextAuto({ title }),
    new ctk.DruidButtonsPanelPrevCreateAuto({ title }),
  ],
};
