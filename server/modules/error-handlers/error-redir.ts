import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { without } from '../../http/headers.ts';
import { restart, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { decodePath, encodeUnsafe, normalizePath } from '../../text/url.ts';
import { defineErrorHandler } from '../module.ts';

const USUAL_STATUSES = ['403', '404', '500', '503'];

const page = z.object({
  url: z.string().meta({
    label: 'Page',
    help: 'A path on this site, or any address if the browser is redirected.',
    placeholder: '/errors/page.html',
  }),
  show: z.boolean().default(false).meta({
    label: 'Redirect the browser',
    help: 'When off, the page is sent in place, with the status of the error.',
  }),
});

const pagesByStatus = Object.entries(STATUS_CODES)
  .filter(([code]) => Number(code) >= 300 && code !== '304')
  .map(([code, reason]) => {
    const meta = { label: `${code} ${reason}`, help: 'The page for this status.' };
    return [code, page.optional().meta({ ...meta, advanced: !USUAL_STATUSES.includes(code) })] as const;
  });

const pages: Record<string, z.ZodOptional<typeof page>> = {
  ...Object.fromEntries(pagesByStatus),
  default: page.optional().meta({ label: 'Other errors', help: 'The page for every other status from 400 up.' }),
};

export const errorRedir = defineErrorHandler({
  name: 'error_redir',
  title: 'Custom pages',
  help: 'Sends a page of your own for each error, or redirects to one.',
  options: z.object(pages),
  create(options) {
    const shownUrls = Object.values(options).flatMap((each) => (each?.show ? encodeUnsafe(each.url) : []));
    return (request, failure) => {
      const entry = options[failure.status] ?? (failure.status >= 400 ? options.default : undefined);
      if (!entry) return undefined;
      if (!entry.show) {
        const [path = '', ...query] = entry.url.split('?');
        return restart(path, query.join('?'));
      }
      // An error page that fails itself would send the browser round for ever.
      if (shownUrls.some((url) => asksFor(request, url))) return undefined;
      return status(301, [...without(failure.headers, 'location'), ['Location', encodeUnsafe(entry.url)]]);
    };
  },
});

function asksFor({ target }: Request, url: string): boolean {
  const base = `http://${target.host || 'localhost'}${encodeUnsafe(target.uri)}`;
  if (!URL.canParse(url, base)) return false;
  const { hostname, pathname } = new URL(url, base);
  return hostname === new URL(base).hostname && normalizePath(decodePath(pathname)) === target.path;
}
