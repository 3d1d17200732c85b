import { development } from '../../app/development.ts';
import { currentScope } from '../../app/scope.ts';
import { _ } from '../../i18n/translate.ts';
import { MailHTML, type MailServer } from '../../widgets/documents/mail.ts';
import { type Mailbox, readMailbox } from '../../widgets/documents/mail-headers.ts';
import { html } from '../../widgets/html.ts';
import type { AnyDatabase } from '../database/database.ts';

export interface MailSettings extends MailServer {
  from: Mailbox;
  /** Takes the place of SMTP. */
  send?(mail: MailHTML, to: string): unknown;
}

/** It holds nothing that its sender typed, so that nobody can write to a stranger in the site's name. */
export interface Letter {
  subject: string;
  text: string;
  /** From the application's root. */
  link?: string;
  hours?: number;
}

const PRINTED: MailSettings = {
  from: 'ctk-run@localhost',
  send: (mail, to) => console.log(`No mail server is set, so this was not sent to ${to}:\n\n${mail.renderTXT()}`),
};

export class Mailer {
  readonly #db: AnyDatabase;
  readonly #settings: MailSettings | undefined;
  readonly #origin: URL | undefined;

  constructor(db: AnyDatabase, settings: MailSettings | undefined, origin = development.origin) {
    if (settings) readMailbox('From', settings.from ?? '');
    if (settings && !origin) throw new TypeError('Mail needs an origin for its links, such as "https://example.com".');
    this.#db = db;
    this.#settings = settings ?? (development.build ? PRINTED : undefined);
    this.#origin = origin === undefined ? undefined : parseOrigin(origin);
  }

  get canSend(): boolean {
    return this.#settings !== undefined;
  }

  /** Never from the Host header, with which anyone could have a user's link lead to another site. */
  urlOf(path: string): string {
    const prefix = this.#origin?.pathname.replace(/\/$/, '') || currentScope()?.context.request.prefix || '';
    return (this.#origin?.origin ?? '') + prefix + path;
  }

  /** Sends once the request has been committed. The answer does not wait, as its delay would tell what was sent. */
  post(to: string, letter: Letter): void {
    const settings = this.#settings;
    if (!settings) return;
    const deliver = async (): Promise<void> => {
      try {
        const mail = this.#compose(settings.from, to, letter);
        await (settings.send ? settings.send(mail, to) : mail.send(settings));
      } catch (error) {
        console.error(
          'The mail %j to %j failed: %s',
          letter.subject,
          to,
          error instanceof Error ? error.message : error,
        );
      }
    };
    void this.#db.afterCommit(() => void setImmediate(deliver));
  }

  #compose(from: Mailbox, to: string, { subject, text, link, hours }: Letter): MailHTML {
    const mail = new MailHTML(from, to, subject).add(subject, 'h2').add(text);
    if (!link) return mail;
    const url = this.urlOf(link);
    mail.add(html`<a href="${url}">${url}</a>`, 'p', { htmlOnly: true }).add(url, 'pre', { txtOnly: true });
    if (hours) mail.add(_('The link works once, within {hours} h.', { hours }));
    return mail.add(_('If you did not ask for this, there is nothing that you need to do.'));
  }
}

function parseOrigin(origin: string): URL {
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) return url;
  throw new TypeError(`The origin must be like "https://example.com", perhaps with a path, not "${origin}".`);
}
