import { z } from 'zod';
import { pattern } from '../../config/fields.ts';
import type { Pattern } from '../../patterns/pattern.ts';
import { redirect, restart, status } from '../../pipeline/outcome.ts';
import { type Groups, RewriteTemplate } from '../../pipeline/rewrite-template.ts';
import { encodePath, encodeUnsafe, withoutFinalSlash, withQuery } from '../../text/url.ts';
import { defineHandler } from '../module.ts';

const rewrite = z.object({
  regex: pattern.optional().meta({
    label: 'Expression',
    help: "Sought in the path below the rule's directory, with its query. If empty, this entry always applies.",
    placeholder: '^/(.*)$',
  }),
  substring: z.string().meta({
    label: 'Target',
    help: 'Where to go. $1, $2 and so on stand for the groups of the expression.',
    placeholder: 'https://example.com/$1',
  }),
  show: z.boolean().default(true).meta({
    label: 'Redirect the browser',
    help: 'When off, the target is a path on this site, served without the visitor seeing it.',
  }),
});

export const redir = defineHandler({
  name: 'redir',
  title: 'Redirection',
  help: 'Sends the visitor to another address, or serves another path in its place.',
  options: z.object({
    url: z.string().optional().meta({
      label: 'Redirect to',
      help: 'The rest of the path and the query are added to it. Used when no rewrite applies.',
      placeholder: 'https://example.com',
    }),
    rewrite: z.array(rewrite).optional().meta({
      label: 'Rewrites',
      help: 'Tried in order; the first that applies is used.',
      item: 'Rewrite',
    }),
  }),
  create({ url, rewrite = [] }) {
    const entries = rewrite.map((entry) => ({
      ...entry,
      template: new RewriteTemplate(entry.show ? entry.substring : withoutOrigin(entry.substring)),
    }));
    return {
      handle(request) {
        const { path, query, rulePattern } = request;
        const rest = path.slice(request.webDirectory.length);
        for (const { regex, template, show } of entries) {
          const groups = regex ? findGroups(regex, rest, query) : rulePattern && findGroups(rulePattern, path, query);
          if (regex && !groups) continue;
          if (show) return redirect(template.toUrl(request, groups));
          const target = template.toLocalTarget(request, groups);
          return restart(target.path, target.query || query);
        }
        if (!url) return status(404);
        // The rest starts with a slash. A second one could turn a local path into another host.
        const base = url.includes('?') ? url : withoutFinalSlash(url);
        return redirect(withQuery(encodeUnsafe(base) + encodePath(rest), encodeUnsafe(query)));
      },
    };
  },
});

/** An internal target stays on this site, so of a whole URL only the path and query count. */
function withoutOrigin(target: string): string {
  return target.replace(/^https?:\/\/(?:\$\{host\}|[^/?$]|\$(?!\d))*/i, '');
}

function findGroups(regex: Pattern, path: string, query: string): Groups | undefined {
  const subject = withQuery(path, query);
  const spans = regex.find(subject);
  return spans && { subject, spans, decodedLength: path.length };
}
