import { html, MailHTML, Tab } from 'ctk-run';

export const about = 'A message written once, as HTML and as 80-column text. This demo sends nothing.';

export default async () => {
  const mail = new MailHTML('Backups <ops@example.com>', 'ane@example.com', 'Backup done', { footer: 'Sent nightly.' })
    .add('Your backup is done', 'h2')
    .add('Every site was copied, and each copy was read back and compared with its original before the old one went.')
    .add('shop: 1,204 files', 'li')
    .add('blog: 87 files', 'li')
    .add(html`<a href="https://example.com/backups">See the report</a>`, 'p,center');
  const source = (text: string) => html`<pre tabindex="0">${text}</pre>`;
  return new Tab()
    .add('Text', source(mail.renderTXT()))
    .add('HTML', source(mail.renderHTML()))
    .add('Message', source(await mail.renderMessage()));
};
