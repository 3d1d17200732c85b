import * as ctk from '../../../../ctk/index.ts';

// Rendering a page fetches none of these.
const urlOf = (text) => `http://127.0.0.1/${text}`;
const upload = (text) => ({ params: { [text]: text }, accept: [text], title: text });

export const samples = {
  ProgressBar: (text) => new ctk.ProgressBar({ value: 5, label: text, title: text }),
  Uploader: (text) => new ctk.Uploader(`/${text}`, { ...upload(text), label: text, caption: text }),
  AjaxUpload: (text) => new ctk.AjaxUpload(`/${text}`, { ...upload(text), caption: text }),
  AjaxUploadGeneric: (text) => new ctk.AjaxUploadGeneric(text, `/${text}`, upload(text)),
  Downloader: (text) => new ctk.Downloader('job', urlOf(text), { label: text, owner: text, title: text }),
  HTTPProxy: (text) => [new ctk.HTTPProxy(urlOf(text), { title: text }), new ctk.Proxy(urlOf(text))],
  XMLRPCProxy: (text) => new ctk.XMLRPCProxy('call', () => text, String, { async: false, title: text }),
};
