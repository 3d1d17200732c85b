import { z } from 'zod';
import { Config, type ConfigNode } from '../../../ctk/config/index.ts';
import { compileSources } from '../../config/compile-sources.ts';
import { commaList, refuse, timeLimit } from '../../config/fields.ts';
import { ConfigReader } from '../../config/reader.ts';
import type { Rule } from '../../config/runtime.ts';
import { HOP_BY_HOP } from '../../gateway/headers.ts';
import { ConnectionPool } from '../../gateway/proxy/pool.ts';
import type { Source } from '../../gateway/source.ts';
import { HEADER_NAME } from '../../http/headers.ts';
import { roundRobin } from '../../modules/balancers/round-robin.ts';
import type { Balancer, SiteContext } from '../../modules/module.ts';
import { identityNames, plainName } from './header-names.ts';

const IDLE_CONNECTIONS = 16;
/** Those of Authelia, Authentik and oauth2-proxy. */
const USUAL_USER_HEADERS = ['Remote-User', 'X-Authentik-Username', 'X-Auth-Request-User'];
const SERVERS_OWN = /^(?:host|expect|proxy|content-.*|x-real-ip|x-forwarded-(?:for|host|proto|ssl))$/;

const headerName = z.string().superRefine((name, context) => {
  if (!HEADER_NAME.test(name)) refuse(context, `"${name}" is not the name of a header.`, 'write it like Remote-User.');
  else if (SERVERS_OWN.test(plainName(name)) || HOP_BY_HOP.has(plainName(name)))
    refuse(context, `The header ${name} is for the server to set.`, 'leave it out.');
});

const serviceUrl = z.string().transform((text, context) => {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password) return url;
  const fix = 'write it like http://127.0.0.1:9091/api/authz/forward-auth.';
  return refuse(context, 'Enter an http:// or https:// URL, with no name or password.', fix);
});

export const forwardAuthKeys = {
  forward_auth: z
    .strictObject({
      url: serviceUrl.optional().meta({
        label: 'Sign-on service',
        help: 'Forward authentication: this URL is asked about each request. A 2xx answer lets it pass, and any other goes to the client.',
        placeholder: 'http://127.0.0.1:9091/api/authz/forward-auth',
      }),
      headers: commaList.pipe(z.array(headerName)).optional().meta({
        label: 'Sign-on headers',
        help: "Copied from the service's answer to the application, separated by commas. A client's own copies are dropped throughout the virtual server.",
        placeholder: 'Remote-User, Remote-Groups',
      }),
      source: z.string().optional().meta({
        label: 'Sign-on source',
        help: 'In place of the URL, for a service on a Unix socket or with TLS settings of its own.',
        references: 'source',
        advanced: true,
      }),
      path: z
        .string()
        .regex(/^\/[!-~]*$/, 'Enter a path that starts with /, with spaces and the like percent-encoded.')
        .optional()
        .meta({
          label: 'Sign-on path',
          help: 'What the sign-on source is asked for.',
          placeholder: '/',
          advanced: true,
        }),
      user_header: headerName.optional().meta({
        label: 'Sign-on user header',
        help: `The header of the answer that names the user, for the log and REMOTE_USER. By default the first of ${USUAL_USER_HEADERS.join(', ')}.`,
        advanced: true,
      }),
      timeout: timeLimit.default(5).meta({
        label: 'Sign-on timeout',
        help: 'Seconds that the service has to answer. After that, the request is refused.',
        advanced: true,
      }),
    })
    .refine(({ url, source }) => (url === undefined) !== (source === undefined), {
      path: ['url'],
      error: 'Forward authentication needs either a URL or a source.',
      params: { fix: 'set one of forward_auth!url and forward_auth!source, or remove all of its keys.' },
    })
    .refine(({ url, path }) => !url || !path, {
      path: ['path'],
      error: 'This path is only for a source.',
      params: { fix: 'put the path in the URL.' },
    })
    .optional()
    .meta({
      label: 'Forward authentication',
      help: 'Lets a single-sign-on service, such as Authelia, Authentik or oauth2-proxy, decide who may pass.',
    }),
};

export interface ForwardAuth {
  /** Has the one source. */
  readonly balancer: Balancer;
  readonly pool: ConnectionPool;
  /** The path and query that the service is asked for. */
  readonly target: string;
  /** The service, for people. It has no query, which may hold a secret. */
  readonly label: string;
  /** As the configuration spells them. */
  readonly copied: readonly string[];
  /** The plain names of the headers that are copied. */
  readonly names: ReadonlySet<string>;
  /** In lower case, best first. */
  readonly userHeaders: readonly string[];
  readonly timeoutSeconds: number;
}

export function compileForwardAuth(
  rule: ConfigNode,
  settings: z.output<typeof forwardAuthKeys.forward_auth>,
  reader: ConfigReader,
  context: SiteContext,
): ForwardAuth | undefined {
  if (!settings) return undefined;
  const key = `${rule.key}!forward_auth`;
  const { url, source: id = key, path = '/', headers = [], user_header: userHeader, timeout } = settings;
  const sources = url ? new Map([[id, sourceAt(url, key, reader)]]) : context.sources;
  const balancer = roundRobin.create(
    { source: [id] },
    { ...context, key, sources, refuse: (_, reason, fix) => reader.refuse(`${key}!source`, reason, fix) },
  );
  const pool = new ConnectionPool(IDLE_CONNECTIONS);
  context.dependOn({ key, fix: '', check() {}, close: () => pool.close() });
  return {
    balancer,
    pool,
    target: url ? url.pathname + url.search : path,
    label: url ? url.origin + url.pathname : `${path.split('?', 1)[0]} at ${balancer.sources[0]?.label}`,
    copied: headers,
    names: new Set(headers.map(plainName)),
    userHeaders: (userHeader ? [userHeader] : USUAL_USER_HEADERS).map((name) => name.toLowerCase()),
    timeoutSeconds: timeout,
  };
}

/** A URL is short for a source with no settings but its address. */
function sourceAt({ host, origin }: URL, key: string, reader: ConfigReader): Source | undefined {
  const config = Config.parse(`source!1!type = host\nsource!1!host = ${origin}\n`);
  const source = compileSources(new ConfigReader(config), config.node('source')).get('1');
  if (!source) reader.refuse(`${key}!url`, `"${host}" is not a host and port.`, 'correct the URL.');
  return source && { ...source, key, id: key };
}

/** Undefined if none of a site's rules has forward authentication. */
export function identityHeadersOf(rules: readonly Rule[]): ReadonlySet<string> | undefined {
  const services = rules.flatMap(({ settings }) => settings.forwardAuth ?? []);
  if (services.length === 0) return undefined;
  return new Set(services.flatMap(({ copied, userHeaders }) => identityNames([...copied, ...userHeaders])));
}
