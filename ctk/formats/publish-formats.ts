import type { App, HandlerResult } from '../app/app.ts';
import type { Context } from '../app/context.ts';
import { defaultApp } from '../app/default-app.ts';
import type { Guard } from '../app/dispatch.ts';
import { HTTPError, HTTPResponse } from '../app/responses.ts';
import type { DataOf, Validation } from '../app/validation.ts';
import { _ } from '../i18n/translate.ts';
import { asFormat, FORMATS, type Format, type FormatOptions, type RowOf } from './as-format.ts';

type Found<Result> = Exclude<Awaited<Result>, HTTPResponse | undefined>;

export interface PublishFormatsOptions<Data, V extends Validation | undefined> extends FormatOptions<RowOf<Data>> {
  /** Makes the page at the bare path. Without it, that path gives JSON. */
  html?(data: Data, context: Context<DataOf<V>>): HandlerResult | Promise<HandlerResult>;
  guard?: Guard;
  /** Checks the query. */
  validation?: V;
  app?: App;
}

/**
 * Publishes one handler's data at `path`, and at `path.json`, `.xml`, `.csv` and, given a feed, `.rss`.
 * The path may hold groups, as a route's pattern does. A handler that returns `undefined` gives a 404.
 *
 * @example publishFormats('/users', () => users, { html: (rows) => new List().add(rows.map(({ name }) => name)) });
 */
export function publishFormats<Result, const V extends Validation | undefined = undefined>(
  path: string,
  handler: (context: Context<NoInfer<DataOf<V>>>) => Result,
  options: PublishFormatsOptions<NoInfer<Found<Result>>, V> = {},
): void {
  const { html, guard, validation, app = defaultApp() } = options;
  const bare = path.replace(/^\^|(?<!\\)\$$/g, '');
  if (!bare.startsWith('/')) throw new TypeError(`A path starts with a slash, as in "/users". "${path}" does not.`);
  const stem = bare.includes('|') ? `(?:${bare})` : bare;

  const publish = (ending: string, format: Format | undefined): void => {
    const answer = async (context: Context<DataOf<V>>): Promise<HandlerResult> => {
      const result: unknown = await handler(context);
      if (result instanceof HTTPResponse) return result;
      if (result === undefined) throw new HTTPError(404, _('There is no page at this address.'));
      const data = result as Found<Result>;
      return html && !format ? html(data, context) : asFormat(format ?? 'json', data, options);
    };
    app.publish<V>(`^${stem}${ending}$`, answer, { method: 'GET', guard, validation });
  };
  // These come first, so that they win over a last group that would also match the extension.
  for (const format of FORMATS) if (format !== 'rss' || options.feed) publish(`\\.${format}`, format);
  publish('', undefined);
}
