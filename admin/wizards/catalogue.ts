import { automaticHttps } from './recipes/automatic-https.ts';
import { caching } from './recipes/caching.ts';
import { certificate } from './recipes/certificate.ts';
import { django } from './recipes/django.ts';
import { hotlinking } from './recipes/hotlinking.ts';
import { https } from './recipes/https.ts';
import { java } from './recipes/java.ts';
import { laravel } from './recipes/laravel.ts';
import { maintenance } from './recipes/maintenance.ts';
import { monitoring } from './recipes/monitoring.ts';
import { node } from './recipes/node.ts';
import { password } from './recipes/password.ts';
import { php } from './recipes/php.ts';
import { presets } from './recipes/presets.ts';
import { proxy } from './recipes/proxy.ts';
import { rails } from './recipes/rails.ts';
import { rateLimit } from './recipes/rate-limit.ts';
import { redirect } from './recipes/redirect.ts';
import { singlePage } from './recipes/single-page.ts';
import { singleSignOn } from './recipes/single-sign-on.ts';
import { staticSite } from './recipes/static.ts';
import { streaming } from './recipes/streaming.ts';
import { uwsgi } from './recipes/uwsgi.ts';
import { wordpress } from './recipes/wordpress.ts';
import type { Wizard } from './wizard.ts';

export const CATALOGUE: Readonly<Record<string, readonly Wizard[]>> = {
  Sites: [staticSite, singlePage, proxy, redirect],
  Applications: [node, php, wordpress, laravel, django, rails, uwsgi, java],
  Protection: [automaticHttps, certificate, https, password, singleSignOn, rateLimit, hotlinking],
  Operation: [caching, streaming, monitoring, maintenance],
  Presets: presets,
};

export const WIZARDS: readonly Wizard[] = Object.values(CATALOGUE).flat();
