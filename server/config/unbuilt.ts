// What cherokee.conf can ask for and this engine cannot do yet. A file that asks for any of it is refused, since
// serving it without, say, its password check would be worse. Delete an entry when its module arrives.
import { type ConfigNode, parseFlag } from '../../ctk/config/index.ts';
import type { ModuleKind } from '../modules/module.ts';

export const UNBUILT_MODULES: Record<ModuleKind, readonly string[]> = {
  matcher: ['bind', 'exists', 'from', 'fullpath', 'geoip', 'method', 'tls', 'url_arg'],
  host: [],
  handler: [
    'admin',
    'cgi',
    'dbslayer',
    'drop',
    'empty_gif',
    'fcgi',
    'post_report',
    'proxy',
    'render_rrd',
    'secdownload',
    'server_info',
    'ssi',
    'streaming',
    'uwsgi',
  ],
  balancer: ['failover', 'ip_hash'],
  logger: ['custom', 'w3c'],
};

/** The feature that a key asks for, or undefined if its value means "off". */
type Wish = (node: ConfigNode) => string | undefined;

function isOn({ value }: ConfigNode, offWords: string[] = []): boolean {
  return Boolean(value) && parseFlag(value ?? '') !== false && !offWords.includes(value?.toLowerCase() ?? '');
}

const whenOn =
  (feature: string, ...offWords: string[]): Wish =>
  (node) =>
    isOn(node, offWords) ? feature : undefined;

const whenPresent =
  (feature: string): Wish =>
  (node) => {
    if (node.value) return `${feature} "${node.value}"`;
    return node.children.size > 0 ? feature : undefined;
  };

const whenOneOf =
  (feature: string, ...names: string[]): Wish =>
  ({ value = '' }) =>
    names.includes(value.toLowerCase()) ? `${feature} "${value}"` : undefined;

const anyEncoder: Wish = (node) => {
  const encoder = [node, ...node.children.values()].find((each) => isOn(each, ['forbid', 'deny']));
  return encoder && `The encoder "${encoder === node ? node.value : encoder.name}"`;
};

/** Keys that do nothing unless another one, which is refused, turns their feature on. */
const dormant = (...names: string[]): Record<string, Wish> =>
  Object.fromEntries(names.map((name) => [name, () => undefined]));

const REAL_IP = {
  x_real_ip_enabled: whenOn('Trusting X-Real-IP'),
  ...dormant('x_real_ip_access', 'x_real_ip_access_all'),
};
const WRITER_TYPE = whenOneOf('The log destination', 'syslog', 'exec');

/** By the part of the tree, or the kind of module, that holds the key. */
export const UNBUILT_KEYS = {
  server: {
    user: whenPresent('Changing to the user'),
    group: whenPresent('Changing to the group'),
    chroot: whenOn('Entering a chroot'),
    collector: whenOn('The traffic collector'),
    post_track: whenOn('Upload tracking'),
    ...dormant('tls', 'nonces_cleanup_lapse', 'flcache_lapse'),
  },
  bind: { tls: whenOn('TLS') },
  source: {
    type: whenOneOf('The source type', 'interpreter'),
    ...dormant('interpreter', 'timeout', 'env', 'env_inherited', 'user', 'group', 'chroot', 'debug'),
  },
  site: {
    evhost: whenOn('A computed document root (evhost)'),
    hsts: whenOn('HSTS'),
    user_dir: whenOn('Serving user directories'),
    error_handler: whenPresent('The error handler'),
    'error_writer!type': WRITER_TYPE,
    ...dormant('collector', 'ssl_certificate_file', 'ssl_certificate_key_file', 'ssl_ca_list_file', 'ssl_client_certs'),
    ...dormant('ssl_verify_depth', 'ssl_ciphers', 'ssl_cipher_server_preference'),
  },
  rule: {
    auth: whenPresent('Authentication'),
    only_secure: whenOn('Requiring TLS (only_secure)'),
    encoder: anyEncoder,
    expiration: whenOn('Setting an expiration', 'none'),
    header_op: whenPresent('Changing response headers (header_op)'),
    flcache: whenOn('The front-line cache', 'forbid'),
    rate: whenOn('Limiting the rate'),
  },
  handler: { xsendfile: whenOn('X-Sendfile'), ...REAL_IP },
  logger: { 'access!type': WRITER_TYPE, ...REAL_IP },
  root: {},
  mime: {},
  matcher: {},
  host: {},
  balancer: {},
} satisfies Record<string, Record<string, Wish>>;

export type Scope = keyof typeof UNBUILT_KEYS;
