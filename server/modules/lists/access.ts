import { authlist } from '../auth/authlist.ts';
import { htdigest } from '../auth/htdigest.ts';
import { htpasswd } from '../auth/htpasswd.ts';
import { ldap } from '../auth/ldap.ts';
import { mysql } from '../auth/mysql.ts';
import { pam } from '../auth/pam.ts';
import { plain } from '../auth/plain.ts';
import { dbslayer } from '../handlers/dbslayer.ts';
import { bind } from '../matchers/bind.ts';
import { everything } from '../matchers/default.ts';
import { directory } from '../matchers/directory.ts';
import { exists } from '../matchers/exists.ts';
import { extensions } from '../matchers/extensions.ts';
import { from } from '../matchers/from.ts';
import { fullpath } from '../matchers/fullpath.ts';
import { geoip } from '../matchers/geoip.ts';
import { header } from '../matchers/header.ts';
import { and, not, or } from '../matchers/logic.ts';
import { method } from '../matchers/method.ts';
import { request } from '../matchers/request.ts';
import { tls } from '../matchers/tls.ts';
import { urlArg } from '../matchers/url-arg.ts';
import type { Module } from '../module.ts';

export const MATCHERS: readonly Module<'matcher'>[] = [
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
];
export const VALIDATORS: readonly Module<'validator'>[] = [authlist, htpasswd, htdigest, plain, ldap, mysql, pam];
export const ACCESS_HANDLERS: readonly Module<'handler'>[] = [dbslayer];
