import { createAdminApp } from '../../admin/app.ts';
import { Draft } from '../../admin/changes/draft.ts';
import { draftNotice } from '../../admin/review/notice.ts';
import { html } from '../../ctk/index.ts';
import { serveApp, Visitor } from '../support/visitor.ts';

const ENTITIES = { amp: '&', quot: '"', lt: '<', gt: '>', '#39': "'" };
const decoded = (markup) => markup.replace(/&(amp|quot|lt|gt|#39);/g, (_, name) => ENTITIES[name]);

export const wordsOf = (markup) =>
  decoded(markup.replace(/<\/(p|li|h\d|div|summary)>/g, ' ').replace(/<[^>]*>/g, ''))
    .replace(/\s+/g, ' ')
    .trim();

/** Someone at the admin, with a session of their own. */
export class Operator extends Visitor {
  async read(path = '/changes') {
    return wordsOf((await this.open(path)).text);
  }

  /** Opens a page, and returns a function that posts one of its fields. */
  async form(path, key) {
    const { text } = await this.open(path);
    const form = text.split('<form').find((each) => each.includes(`name="${key}"`));
    const manifests = [/name="_ctk_fields" value="(.*?)"/.exec(form)[1]];
    return (value) => this.post(decoded(/ action="(.*?)"/.exec(form)[1]), { [key]: value }, { manifests });
  }

  async setTimeout(seconds) {
    return (await this.form('/settings', 'server!timeout'))(seconds);
  }

  /** Opens the review, and returns a function that presses the button whose markup matches. */
  async button(pattern) {
    const { text } = await this.open('/changes');
    const button = decoded(text.match(/<button[^>]*>/g).find((each) => pattern.test(decoded(each))));
    const [{ url, data }] = JSON.parse(/(\{"click".*\})"/.exec(button)[1]).click;
    return () => this.post(url, data);
  }

  async press(pattern) {
    return (await this.button(pattern))();
  }

  async apply(note = '') {
    const [, revision] = /name="revision" value="(\d+)"/.exec((await this.open('/changes')).text);
    await this.post('/changes/apply', { revision, note });
    return this.read();
  }
}

/** An admin without login, with a page `/notice` that has only what the frame says about the draft. */
export async function adminFor(file) {
  const draft = new Draft(file);
  const app = createAdminApp({ draft, hosts: [], cookieName: 'admin' });
  const origin = await serveApp(app.publish('^/notice$', (context) => html`${draftNotice(draft, context)}`));
  return {
    close: () => app.stop().then(() => draft.store.close()),
    operator: new Operator(origin),
    colleague: new Operator(origin),
  };
}
