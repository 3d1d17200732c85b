const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? '');
}

const BASE_STYLE = `
:root{color-scheme:light dark;--page:#f6f7f9;--card:#fff;--text:#1b2028;--muted:#5d6775;--line:#e2e5ea;--accent:#2459c9}
@media(prefers-color-scheme:dark){:root{--page:#111418;--card:#191d23;--text:#e6e9ee;--muted:#98a2b0;--line:#2b313a;--accent:#86aeff}}
*{box-sizing:border-box}
body{margin:0;padding:2rem 1rem;background:var(--page);color:var(--text);font:15px/1.5 system-ui,sans-serif}
a{color:var(--accent);text-decoration:none}
a:hover{text-decoration:underline}
h1{margin:0;font-size:1.35rem;font-weight:600;overflow-wrap:anywhere}
footer{margin-top:1.25rem;color:var(--muted);font-size:.8rem}`;

export interface PageParts {
  title: string;
  style: string;
  /** Markup, already escaped. */
  content: string;
  product: string;
}

/** A whole page that needs no other file. */
export function renderPage({ title, style, content, product }: PageParts): Buffer {
  return Buffer.from(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${BASE_STYLE}${style}</style>
<main>
${content}
<footer>${escapeHtml(product)}</footer>
</main>
</html>
`);
}

export const HTML_TYPE = ['Content-Type', 'text/html; charset=utf-8'] as const;
