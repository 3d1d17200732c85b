// `npm run reference`: writes docs/reference/ from the engine's schemas. A test fails when it is stale.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { describeField, OWN_VALUE } from 'ctk-run';
import { configSchema, listModules } from 'ctk-run/server';

export const FOLDER = fileURLToPath(new URL('../docs/reference', import.meta.url));

const KINDS = {
  matcher: { title: 'Matches', key: 'vserver!N!rule!N!match' },
  handler: { title: 'Handlers', key: 'vserver!N!rule!N!handler' },
  validator: { title: 'Validators', key: 'vserver!N!rule!N!auth' },
  balancer: { title: 'Balancers', key: 'vserver!N!rule!N!handler!balancer' },
  host: { title: 'Host matches', key: 'vserver!N!match' },
  error_handler: { title: 'Error handlers', key: 'vserver!N!error_handler' },
  logger: { title: 'Log formats', key: 'vserver!N!logger' },
};
const BANNER = '<!-- Generated from the schemas by `npm run reference`. -->';
const NUMBERED_MAPS = ['bind', 'rule'];

const code = (text) => `\`${String(text).replaceAll('|', '\\|')}\``;
const prose = (text = '') => text.replace(/[|*_<$\\]/g, '\\$&');
const anchorOf = (kind) => `#${KINDS[kind].title.toLowerCase().replace(' ', '-')}`;

function describeValue(field, root) {
  if (field.type === 'slot')
    return `one of the [${KINDS[field.kind].title.toLowerCase()}](${root}README.md${anchorOf(field.kind)})`;
  if (field.type === 'choice') return field.choices.map(code).join(', ');
  if (field.meta.references) return `an id under ${code(field.meta.references)}`;
  return { flag: 'on or off', number: 'number', text: 'text' }[field.type];
}

function defaultOf({ required, fallback }) {
  if (required) return 'required';
  if (typeof fallback === 'boolean') return fallback ? 'on' : 'off';
  return fallback === undefined || fallback === '' ? '' : code(fallback);
}

/** Like options, such as a page for each status, are shown once. */
function foldAlike(fields) {
  const numbered = [...fields].filter(([name]) => /^\d+$/.test(name));
  const others = [...fields].filter(([name]) => !/^\d+$/.test(name));
  return numbered.length > 0 ? [['STATUS', numbered[0][1]], ...others] : others;
}

/** Each key at or below `key` that takes a value. An entry of a list takes the words of its list. */
function keysOf(key, field, inherited = {}) {
  const below = (name) => [key, name].filter(Boolean).join('!');
  if (field.meta.inert) return [{ key, isInert: true }];
  if (field.type === 'group' && field.fields.has('match!final') && key)
    return [{ key, field, meta: inherited, isRule: true }];
  if (field.type === 'group') {
    return foldAlike(field.fields).flatMap(([name, child]) => keysOf(name === OWN_VALUE ? key : below(name), child));
  }
  if (!field.entry) return [{ key, field, meta: { ...inherited, ...field.meta } }];
  const isNumbered = field.type === 'list' || NUMBERED_MAPS.includes(key.split('!').at(-1));
  return keysOf(below(isNumbered ? 'N' : 'NAME'), field.entry, field.meta);
}

function page({ title, intro, prefix, field, root = '' }) {
  const keys = keysOf('', field);
  const rows = keys
    .filter(({ isInert }) => !isInert)
    .map(({ key, field, meta, isRule }) => {
      const [value, fallback] = isRule ? ['[a rule](rule.md)', ''] : [describeValue(field, root), defaultOf(field)];
      return `| ${code(key)} | ${value} | ${fallback} | **${prose(meta.label)}.** ${prose(meta.help)} |`;
    });
  const table = [
    `Keys below ${code(prefix)}:`,
    '',
    '| Key | Value | Default | Meaning |',
    '|---|---|---|---|',
    ...rows,
  ];
  const inert = keys.filter(({ isInert }) => isInert).map(({ key }) => code(key));
  const parts = [`# ${title}`, BANNER, intro, rows.length > 0 ? table.join('\n') : 'It has no options.'];
  if (inert.length > 0) parts.push(`Accepted, with no effect: ${inert.join(', ')}.`);
  return `${parts.join('\n\n')}\n`;
}

/** Every page, by its path below the folder. */
export function referencePages() {
  const { server, vserver, source, mime, icons } = Object.fromEntries(describeField(configSchema).fields);
  const rule = vserver.entry.fields.get('rule');
  const sections = {
    server: { field: server, about: server, prefix: 'server' },
    vserver: { field: vserver.entry, about: vserver, prefix: 'vserver!N' },
    rule: { field: rule.entry, about: rule, prefix: 'vserver!N!rule!N' },
    source: { field: source.entry, about: source, prefix: 'source!N' },
    mime: { field: mime.entry, about: mime, prefix: 'mime!TYPE' },
    icons: { field: icons, about: icons, prefix: 'icons' },
  };
  const pages = {};
  const index = [
    '# Key reference',
    BANNER,
    '`N` stands for a number. A switch takes `1`, `on`, `yes` or `true`, or their opposites.',
  ];

  const listed = Object.entries(sections).map(([name, { field, about, prefix }]) => {
    pages[`${name}.md`] = page({ title: about.meta.label, intro: prose(about.meta.help), prefix, field });
    return `- [${about.meta.label}](${name}.md): ${code(prefix)}`;
  });
  index.push(listed.join('\n'));

  for (const [kind, { title, key }] of Object.entries(KINDS)) {
    const rows = listModules(kind).map((module) => {
      const file = `${kind}/${module.name}.md`;
      const intro = `${code(`${key} = ${module.name}`)}\n\n${prose(module.help)}`;
      pages[file] = page({
        title: module.title,
        intro,
        prefix: key,
        field: describeField(module.options),
        root: '../',
      });
      return `| [${code(module.name)}](${file}) | ${prose(module.help)} |`;
    });
    index.push(`## ${title}`, [`| ${code(key)} | What it does |`, '|---|---|', ...rows].join('\n'));
  }
  return { ...pages, 'README.md': `${index.join('\n\n')}\n` };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  fs.rmSync(FOLDER, { recursive: true, force: true });
  for (const [name, text] of Object.entries(referencePages())) {
    fs.mkdirSync(path.dirname(path.join(FOLDER, name)), { recursive: true });
    fs.writeFileSync(path.join(FOLDER, name), text);
  }
}
