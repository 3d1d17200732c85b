// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${domain} is the configuration's own syntax
// Document roots that are built from the host's name.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { z } from 'zod';
import { OWN_VALUE } from '../../ctk/config/index.ts';
import { refuse } from '../config/fields.ts';
import { statPath } from '../files/lookup.ts';
import { parseTemplate, type TemplatePart } from '../logs/template.ts';

/** Undefined for a host that has no root of its own. */
export type HostRoot = (host: string) => string | undefined;

const label = (host: string, fromEnd: number): string | undefined => host.split('.').at(-fromEnd);

const MACROS = new Map<string, HostRoot>([
  ['domain', (host) => host],
  ['tld', (host) => label(host, 1)],
  ['domain_no_tld', (host) => host.split('.').slice(0, -1).join('.')],
  ['root_domain', (host) => label(host, 2)],
  ['subdomain1', (host) => label(host, 3)],
  ['subdomain2', (host) => label(host, 4)],
  ['domain_md5', (host) => createHash('md5').update(host).digest('hex')],
]);

const template = z.string().transform((text, context) => {
  const segments = path.resolve(text).split('/').map(parseTemplate);
  const macros = segments.flat().flatMap((part) => (typeof part === 'string' ? [] : part.macro));
  const unknown = macros.find((name) => !MACROS.has(name));
  if (unknown === undefined) return segments;
  return refuse(context, `\${${unknown}} is not a known macro.`, `use one of: ${[...MACROS.keys()].join(', ')}.`);
});

export const evhostSchema = z
  .object({
    [OWN_VALUE]: z
      .enum(['evhost'])
      .optional()
      .meta({
        label: 'A root for each host',
        help: 'Serve each host from its own directory.',
        labels: { evhost: 'On' },
      }),
    tpl_document_root: template.optional().meta({
      label: 'Template',
      help: 'May use ${domain}, ${tld}, ${domain_no_tld}, ${root_domain}, ${subdomain1}, ${subdomain2} and ${domain_md5}.',
      placeholder: '/var/www/${domain}',
    }),
    check_document_root: z.boolean().default(true).meta({
      label: 'Fall back',
      help: "Use the virtual server's document root for a host that has no directory.",
    }),
  })
  .refine((settings) => !settings[OWN_VALUE] || settings.tpl_document_root, {
    path: ['tpl_document_root'],
    error: 'A root for each host needs a template.',
  });

export function compileHostRoot(settings: z.output<typeof evhostSchema> | undefined): HostRoot | undefined {
  const segments = settings?.[OWN_VALUE] && settings.tpl_document_root;
  if (!segments) return undefined;
  return (host) => {
    const names = segments.map((segment) => expandSegment(segment, host));
    if (!host || names.includes(undefined)) return undefined;
    const root = names.join('/');
    if (!settings.check_document_root) return root;
    const stats = statPath(root);
    return stats instanceof Error || !stats.isDirectory() ? undefined : root;
  };
}

/** A valid host has no slash. But a slice of it may be empty or start with a dot, and so name another directory. */
function expandSegment(parts: readonly TemplatePart[], host: string): string | undefined {
  let name = '';
  for (const part of parts) {
    const text = typeof part === 'string' ? part : MACROS.get(part.macro)?.(host)?.slice(part.from, part.to);
    if (!text || (typeof part !== 'string' && /^\.*$/.test(name) && text.startsWith('.'))) return undefined;
    name += text;
  }
  return name;
}
