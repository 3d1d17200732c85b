// What `ctk-run gallery` runs: each file in demos/ is shown live, beside its source.
import fs from 'node:fs/promises';
import { type App, AppShell, type Content, type Context, createApp, css, html, Link, type Page, Widget } from 'ctk-run';

interface Demo {
  name: string;
  title: string;
  source: string;
  about: string;
  default(context: Context): Content | Promise<Content>;
  routes?(app: App): void;
}

const FOLDER = new URL('demos/', import.meta.url);

async function load(file: string): Promise<Demo> {
  const name = file.replace(/\.ts$/, '');
  const title = name.replaceAll('-', ' ').replace(/^./, (first) => first.toUpperCase());
  const url = new URL(file, FOLDER);
  return { ...(await import(url.href)), name, title, source: await fs.readFile(url, 'utf8') };
}

class Exhibit extends Widget {
  static override style = css`
    :root { --ctk-content-width: 110rem }
    .exhibit { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 28rem), 1fr)); gap: 1rem; align-items: start }
    .exhibit > * { margin: 0; padding: 1.25rem; border: 1px solid var(--ctk-border); border-radius: var(--ctk-radius); background: var(--ctk-surface) }
    .exhibit > pre { overflow: auto; white-space: pre-wrap; max-height: 75vh; font: 0.8rem/1.5 var(--ctk-mono); background: var(--ctk-subtle) }
    .exhibit > pre code { padding: 0; font: inherit; background: none }
  `;

  constructor(
    readonly live: Content,
    readonly source: string,
  ) {
    super();
  }

  override render() {
    return html`<div${this.attributes({ class: 'exhibit' })}><section aria-label="Live">${this.live}</section>
      <pre tabindex="0" role="region" aria-label="Source"><code>${this.source}</code></pre></div>`;
  }
}

class Contents extends Widget {
  static override style = css`
    .contents { display: grid; grid-template-columns: repeat(auto-fill, minmax(16rem, 1fr)); gap: 0.75rem; padding: 0; list-style: none }
    .contents li { padding: 1rem; border: 1px solid var(--ctk-border); border-radius: var(--ctk-radius); background: var(--ctk-surface) }
    .contents p { margin: 0.25rem 0 0; color: var(--ctk-muted) }
  `;

  override render() {
    const entries = demos.map(({ name, title, about }) => html`<li>${new Link(`/${name}`, title)}<p>${about}</p></li>`);
    return html`<ul${this.attributes({ class: 'contents' })}>${entries}</ul>`;
  }
}

const demos = await Promise.all((await fs.readdir(FOLDER)).sort().map(load));
const navigation = demos.map(({ name, title }) => ({ label: title, href: `/${name}` }));

function frame(title: string, isHome = false): Page {
  const breadcrumbs = isHome ? [] : [{ label: 'Widgets', href: '/' }, { label: title }];
  return new AppShell({ brand: 'CTK gallery', title, navigation, breadcrumbs });
}

const app = createApp({ session: { cookieName: 'ctk_gallery' } });
app.publish('^/$', () => frame('Widgets', true).add(new Contents()));
for (const demo of demos) {
  demo.routes?.(app);
  app.publish(`^/${demo.name}$`, async (context) =>
    frame(demo.title).add(html`<p>${demo.about}</p>`, new Exhibit(await demo.default(context), demo.source)),
  );
}

await app.run({ port: 0 });
