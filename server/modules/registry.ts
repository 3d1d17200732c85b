import type { z } from 'zod';
import { authlist } from './auth/authlist.ts';
import { htdigest } from './auth/htdigest.ts';
import { htpasswd } from './auth/htpasswd.ts';
import { ldap } from './auth/ldap.ts';
import { mysql } from './auth/mysql.ts';
import { pam } from './auth/pam.ts';
import { plain } from './auth/plain.ts';
import { failover } from './balancers/failover.ts';
import { ipHash } from './balancers/ip-hash.ts';
import { leastConnections } from './balancers/least-connections.ts';
import { roundRobin } from './balancers/round-robin.ts';
import { errorNn } from './error-handlers/error-nn.ts';
import { errorRedir } from './error-handlers/error-redir.ts';
import { admin } from './handlers/admin.ts';
import { cgi } from './handlers/cgi.ts';
import { common } from './handlers/common.ts';
import { customError } from './handlers/custom-error.ts';
import { dbslayer } from './handlers/dbslayer.ts';
import { dirlist } from './handlers/dirlist.ts';
import { drop } from './handlers/drop.ts';
import { emptyGif } from './handlers/empty-gif.ts';
import { fcgi } from './handlers/fcgi.ts';
import { file } from './handlers/file.ts';
import { health } from './handlers/health.ts';
import { metrics } from './handlers/metrics.ts';
import { postReport } from './handlers/post-report.ts';
import { proxy } from './handlers/proxy.ts';
import { redir } from './handlers/redir.ts';
import { renderRrd } from './handlers/render-rrd.ts';
import { scgi } from './handlers/scgi.ts';
import { secdownload } from './handlers/secdownload.ts';
import { serverInfo } from './handlers/server-info.ts';
import { ssi } from './handlers/ssi.ts';
import { streaming } from './handlers/streaming.ts';
import { uwsgi } from './handlers/uwsgi.ts';
import { eitherHost } from './hosts/either.ts';
import { rehost } from './hosts/rehost.ts';
import { targetIp } from './hosts/target-ip.ts';
import { wildcard } from './hosts/wildcard.ts';
import { combined, ncsa } from './loggers/apache.ts';
import { custom } from './loggers/custom.ts';
import { json } from './loggers/json.ts';
import { w3c } from './loggers/w3c.ts';
import { bind } from './matchers/bind.ts';
import { everything } from './matchers/default.ts';
import { directory } from './matchers/directory.ts';
import { exists } from './matchers/exists.ts';
import { extensions } from './matchers/extensions.ts';
import { from } from './matchers/from.ts';
import { fullpath } from './matchers/fullpath.ts';
import { geoip } from './matchers/geoip.ts';
import { header } from './matchers/header.ts';
import { and, not, or } from './matchers/logic.ts';
import { method } from './matchers/method.ts';
import { request } from './matchers/request.ts';
import { tls } from './matchers/tls.ts';
import { urlArg } from './matchers/url-arg.ts';
import type { Module, ModuleKind } from './module.ts';

/** Every module, in the order in which a menu shows them. */
export const MODULES: { readonly [Kind in ModuleKind]: readonly Module<Kind>[] } = {
  matcher: [
    directory,
    extensions,
    fullpath,
    request,
    exists,
    header,
    method,
    urlArg,
    from,
    geoip,
    bind,
    tls,
    and,
    or,
    not,
    everything,
  ],
  host: [wildcard, rehost, targetIp, eitherHost],
  handler: [
    common,
    file,
    dirlist,
    redir,
    ssi,
    secdownload,
    streaming,
    customError,
    emptyGif,
    drop,
    proxy,
    fcgi,
    scgi,
    uwsgi,
    cgi,
    dbslayer,
    health,
    metrics,
    serverInfo,
    renderRrd,
    postReport,
    admin,
  ],
  balancer: [roundRobin, leastConnections, ipHash, failover],
  logger: [combined, ncsa, json, w3c, custom],
  validator: [authlist, htpasswd, htdigest, plain, ldap, mysql, pam],
  error_handler: [errorRedir, errorNn],
};

/** A module as a form or a reference page needs it. */
export interface ModuleInfo {
  kind: ModuleKind;
  /** The value that selects it in a configuration. */
  name: string;
  title: string;
  help: string;
  /** The keys below the one that names it. */
  options: z.ZodObject;
}

/**
 * The modules of one kind, in the order in which a menu should show them.
 *
 * @example
 * listModules('handler').map(({ name }) => name); // ['common', 'file', …]
 */
export function listModules(kind: ModuleKind): ModuleInfo[] {
  return MODULES[kind].map(({ name, title, help, options }) => ({ kind, name, title, help, options }));
}
