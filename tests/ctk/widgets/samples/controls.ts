import * as ctk from '../../../../ctk/index.ts';

const field = (text) => ({ name: text, label: text, title: text });

export const samples = {
  Collapsible: (text) => [
    new ctk.Collapsible([text, text], true, { title: text }).add(text),
    new ctk.CollapsibleEasy([text, text]).add(text),
  ],
  Carousel: (text) => [
    new ctk.Carousel({ 'aria-label': text }).add(text, text),
    new ctk.CarouselThumbnails().add(new ctk.Image({ src: `/${text}`, alt: text })).addSlide(text, `/${text}`),
  ],
  Paginator: (text, { request }) => {
    request.query.set(text, text);
    return new ctk.Paginator('list', { itemsPerPage: 1, id: text, title: text }).add(text, text);
  },
  Toggle: (text) => [
    new ctk.Toggle({ ...field(text), text }),
    new ctk.ToggleCfg(text, true, { text }),
    new ctk.iPhoneToggle(field(text)),
    new ctk.iPhoneCfg(text),
  ],
  ToggleButton: (text) => [
    new ctk.ToggleButton(text, text, true, field(text)),
    new ctk.ToggleButtonOnOff(false, field(text)),
  ],
  DatePicker: (text) => new ctk.DatePicker({ ...field(text), value: text }),
  StarRating: (text) => [new ctk.StarRating(field(text)), new ctk.StarRating({ ...field(text), canSet: true })],
  TextCfgAuto: (text) => new ctk.TextCfgAuto(text, `/${text}`, { label: text, value: text, placeholder: text }),
  HiddenField: (text) => new ctk.HiddenField({ name: text, value: text }),
  LinkWindow: (text) => [new ctk.LinkWindow(`/${text}`, text, { rel: text }), new ctk.LinkIcon(`/${text}`, 'x', text)],
  ListEntry: (text) => new ctk.List().add(new ctk.ListEntry({ title: text }).add(text)),
  TableFixed: (text) =>
    new ctk.TableFixed(2, 2).add(new ctk.TableRow([new ctk.TableField(text, { title: text }), text], { class: text })),
  PropsTableEntry: (text) =>
    new ctk.PropsAuto(`/${text}`, { constants: { [text]: text } }).add(
      new ctk.PropsTableEntry(text, new ctk.TextField({ name: text }), text, { title: text }),
    ),
  JS: (text) => new ctk.Button().bind('click', ctk.JS.hide(text), ctk.JS.openWindow(text), ctk.JS.setHashtag(text)),
};
