import * as ctk from '../../../../ctk/index.ts';

export const samples = {
  Page: (text) => new ctk.Page({ title: text, lang: text, class: text }).add(text),
  Box: (text) =>
    new ctk.Box({ title: text, style: text, 'data-x': text }, text).bind(text, ctk.JS.ajax('/', { a: text })),
  Button: (text) => [new ctk.Button(text), new ctk.Button(text, { icon: 'x', iconOnly: true })],
  Link: (text) => new ctk.Link(`/${text}`, text),
  Image: (text) => [new ctk.Image({ src: `/${text}`, alt: text }), new ctk.ImageStock('on', { alt: text })],
  List: (text) => new ctk.Indenter(new ctk.Notice('error', new ctk.List().add(text, { class: text }))),
  Table: (text) => new ctk.Table().add([text]).add([text], { title: text }).setHeader(),
  SortableList: (text) => new ctk.SortableList(`/${text}`).add([text], { key: text }),
  Tab: (text) => new ctk.Tab().add(text, text),
  Dialog: (text) => new ctk.Dialog({ title: text }).add(text).addButton(text, `/${text}`),
  PropsTable: (text) => new ctk.PropsAuto(`/${text}`).add(text, new ctk.TextField({ name: text, value: text }), text),
  TextArea: (text) => new ctk.TextArea({ name: text, label: text, value: text, placeholder: text }),
  Checkbox: (text) => new ctk.ShowWhen(text, text).add(new ctk.CheckboxText({ name: text }, text)),
  Combobox: (text) => new ctk.Combobox({ name: text }, [text, [text, [[text, text]]]]),
  Radio: (text) => [new ctk.RadioText(text, { name: text, value: text }), new ctk.RadioGroup({ name: text }, [text])],
  Container: (text) => new ctk.Container().add(text, new ctk.RawHTML('<hr>').bind(text, ctk.JS.toast(text))),
  Icon: (text) => new ctk.Icon('x', { alt: text, title: text }),
  Refreshable: (text) => new ctk.Refreshable({ id: 'a', title: text }).add(text).register(async () => text),
  Submitter: (text) =>
    new ctk.Submitter(`/${text}`, { title: text }).add(
      new ctk.PropsTable().add(text, new ctk.TextFieldPassword({ name: text, value: text }), text),
      new ctk.Checkbox({ name: text, label: text }),
      new ctk.Radio({ name: text, value: text }),
      new ctk.SubmitterButton(text),
    ),
  Cfg: (text) => {
    ctk.cfg.set('stored', text);
    const props = { label: text, title: text };
    return [
      [ctk.TextCfg, ctk.TextCfgPassword, ctk.TextAreaCfg].map(
        (Field) => new Field('stored', { ...props, placeholder: text }),
      ),
      [ctk.ComboCfg, ctk.RadioGroupCfg].map((Field) => new Field('stored', [['other', text]], props)),
      new ctk.CheckCfg(text, true, props),
      new ctk.CheckCfgText(text, true, text),
    ];
  },
  Hidden: (text) => new ctk.Hidden(text, text),
};
