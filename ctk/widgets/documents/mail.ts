import type { SendMailOptions } from 'nodemailer';
import { currentLanguage } from '../../i18n/languages.ts';
import { type Content, html } from '../html.ts';
import { type Block, blocksToHtml, blocksToText, type MailKind, toBlock } from './mail-blocks.ts';
import { checkHeaderName, checkHeaderValue, type Mailbox, readMailbox } from './mail-headers.ts';
import { type InlineImage, readImage } from './mail-images.ts';

type Mailboxes = Mailbox | readonly Mailbox[];

export interface MailOptions {
  cc?: Mailboxes;
  bcc?: Mailboxes;
  replyTo?: Mailboxes;
  /** Before and after the blocks, in both halves. */
  header?: Content;
  footer?: Content;
}

export interface MailServer {
  /** By default `localhost`. */
  host?: string;
  /** By default 25, or 465 for `implicit` TLS. */
  port?: number;
  /** `optional` uses STARTTLS if the server offers it. It is the default, except with `auth`, where `starttls` is. */
  tls?: 'implicit' | 'starttls' | 'optional' | 'none';
  /** Certificates to trust in place of the system's, as PEM. */
  ca?: string;
  auth?: { user: string; pass: string };
  /** How long the server may stay silent. By default 30. */
  timeoutSeconds?: number;
}

export interface MailReceipt {
  messageId: string;
  accepted: string[];
  /** Recipients that the server refused while it took others. */
  rejected: string[];
}

/**
 * A message that is written once, and sent as HTML and as 80-column text.
 *
 * @example
 * const mail = new MailHTML('ops@example.com', 'ane@example.com', 'Backup').add('All done', 'h2').add('3 files', 'li');
 * await mail.send({ host: 'smtp.example.com' });
 */
export class MailHTML {
  readonly #addresses: Pick<SendMailOptions, 'from' | 'to' | 'cc' | 'bcc' | 'replyTo'>;
  readonly #subject: string;
  readonly #language = currentLanguage();
  readonly #blocks: Block[];
  readonly #footer: Block[];
  readonly #images = new Map<string, InlineImage>();
  readonly #headers = new Map<string, { key: string; value: string }>();

  constructor(from: Mailbox, to: Mailboxes, subject: string, { cc, bcc, replyTo, header, footer }: MailOptions = {}) {
    const read = (name: string, given: Mailboxes = []) => [given].flat().map((each) => readMailbox(name, each));
    const recipients = { to: read('To', to), cc: read('Cc', cc), bcc: read('Bcc', bcc) };
    if (Object.values(recipients).flat().length === 0) throw new TypeError('A mail needs at least one recipient.');
    this.#addresses = { ...recipients, from: readMailbox('From', from), replyTo: read('Reply-To', replyTo) };
    this.#subject = checkHeaderValue('Subject', subject);
    const margin = (content: Content): Block[] =>
      content ? [toBlock(content, typeof content === 'string' ? 'p' : 'raw')] : [];
    this.#blocks = margin(header);
    this.#footer = margin(footer);
  }

  /** Adds a block. A string is text in every kind; `raw` only leaves out the element around the content. */
  add(content: Content, kind: MailKind = 'p', only: { htmlOnly?: boolean; txtOnly?: boolean } = {}): this {
    const { markup, text } = toBlock(content, kind);
    this.#blocks.push({ kind, markup: only.txtOnly ? undefined : markup, text: only.htmlOnly ? undefined : text });
    return this;
  }

  /** Attaches a picture, from a file or from bytes, for markup to name as `cid:ID`. With `alt`, also shows it here. */
  addImage(id: string, source: string | URL | Uint8Array, { alt }: { alt?: string } = {}): this {
    if (this.#images.has(id)) throw new Error(`The mail already has an image "${id}".`);
    this.#images.set(id, readImage(id, source));
    if (alt === undefined) return this;
    const markup = html`<img src="cid:${id}" alt="${alt}" style="max-width:100%">`;
    this.#blocks.push({ kind: 'p', markup, text: alt && `[${alt}]` });
    return this;
  }

  setHeader(name: string, value: string): this {
    this.#headers.set(checkHeaderName(name).toLowerCase(), { key: name, value: checkHeaderValue(name, value) });
    return this;
  }

  renderHTML(): string {
    return html`<!doctype html>
<html lang="${this.#language}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${this.#subject}</title>
</head>
<body><div style="max-width:640px;margin:0 auto;font:15px/1.5 system-ui,sans-serif">
${blocksToHtml([...this.#blocks, ...this.#footer])}</div></body>
</html>
`.toString();
  }

  renderTXT(): string {
    return blocksToText([...this.#blocks, ...this.#footer]);
  }

  /** The whole MIME message, as a server would get it. */
  async renderMessage(): Promise<string> {
    const { default: MailComposer } = await import('nodemailer/lib/mail-composer');
    return (await new MailComposer({ ...this.#message(), newline: 'windows' }).compile().build()).toString();
  }

  /** Sends over SMTP. Rejects if the server cannot be reached, or refuses the message or every recipient. */
  async send(server: MailServer = {}): Promise<MailReceipt> {
    const { host = 'localhost', auth, ca, timeoutSeconds = 30 } = server;
    const { tls = auth ? 'starttls' : 'optional', port = tls === 'implicit' ? 465 : 25 } = server;
    const timeout = timeoutSeconds * 1000;
    const { createTransport } = await import('nodemailer');
    const transport = createTransport({
      host,
      port,
      auth,
      secure: tls === 'implicit',
      // Put this way round so that a value that is none of the four does not go out in the clear.
      requireTLS: tls !== 'optional' && tls !== 'none',
      ignoreTLS: tls === 'none',
      tls: { ca },
      dnsTimeout: timeout,
      connectionTimeout: timeout,
      greetingTimeout: timeout,
      socketTimeout: timeout,
    });
    try {
      const { messageId, accepted, rejected } = await transport.sendMail(this.#message());
      return { messageId, accepted, rejected };
    } catch (cause) {
      throw new Error(`The mail was not sent through ${host}:${port}: ${(cause as Error).message}`, { cause });
    } finally {
      transport.close();
    }
  }

  #message(): SendMailOptions {
    return {
      ...this.#addresses,
      subject: this.#subject,
      headers: [...this.#headers.values()],
      text: this.renderTXT(),
      html: this.renderHTML(),
      attachments: [...this.#images.values()].map((image) => ({ ...image })),
      disableFileAccess: true,
      disableUrlAccess: true,
    };
  }
}
