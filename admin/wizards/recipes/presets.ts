import { preset } from '../wizard.ts';
import { caching } from './caching.ts';
import { java } from './java.ts';
import { laravel } from './laravel.ts';
import { php } from './php.ts';
import { proxy } from './proxy.ts';
import { staticSite } from './static.ts';
import { uwsgi } from './uwsgi.ts';

export const presets = [
  preset(proxy, {
    name: 'dotnet',
    title: 'ASP.NET Core',
    summary: 'A reverse proxy to Kestrel.',
    values: { address: '127.0.0.1:5000', path: 'keep' },
  }),
  preset(proxy, {
    name: 'mono',
    title: 'Mono',
    summary: 'Passes requests to a running fastcgi-mono-server.',
    values: { address: '127.0.0.1:9000', protocol: 'fcgi' },
  }),
  preset(laravel, {
    name: 'zend',
    title: 'Laminas or Zend',
    summary: 'A PHP project with a public folder.',
    values: {},
  }),
  preset(php, {
    name: 'concrete5',
    title: 'Concrete CMS',
    summary: 'PHP with clean addresses, once called concrete5.',
    values: { hasRouter: true, uploads: 'files, vendor' },
  }),
  preset(java, {
    name: 'glassfish',
    title: 'GlassFish or Payara',
    summary: 'A Java server, on its usual port.',
    values: { address: '127.0.0.1:8080' },
  }),
  preset(java, {
    name: 'alfresco',
    title: 'Alfresco',
    summary: 'Publishes Alfresco Share, and nothing else of its server.',
    values: { address: '127.0.0.1:8080', context: '/share', directory: '/share' },
  }),
  preset(java, {
    name: 'coldfusion',
    title: 'ColdFusion',
    summary: 'A Java server, on the port of its built-in web server.',
    values: { address: '127.0.0.1:8500' },
  }),
  preset(uwsgi, {
    name: 'mailman',
    title: 'Mailman 3',
    summary: 'Postorius and HyperKitty, where Debian runs them.',
    values: {
      address: '/run/mailman3-web/uwsgi.sock',
      statics: '/var/lib/mailman3/web/static',
      directory: '/mailman3',
    },
  }),
  preset(proxy, {
    name: 'rtorrent',
    title: 'rTorrent',
    summary: 'Its remote control, for this machine only: it can run any command.',
    modes: ['directory'],
    values: { directory: '/RPC2', address: '127.0.0.1:5000', protocol: 'scgi', path: 'exact', allow: '127.0.0.1, ::1' },
  }),
  preset(staticSite, {
    name: 'icons',
    title: 'Listing icons',
    summary: 'Serves your own icons for directory listings.',
    modes: ['directory'],
    values: { directory: '/cherokee_icons', root: '/usr/share/cherokee/icons', lifetime: '1h' },
  }),
  preset(staticSite, {
    name: 'themes',
    title: 'Listing themes',
    summary: 'Serves the styles and images of your own listing themes.',
    modes: ['directory'],
    values: { directory: '/cherokee_themes', root: '/usr/share/cherokee/themes', lifetime: '1h' },
  }),
  preset(caching, {
    name: 'usual-files',
    title: 'Usual static files',
    summary: 'Serves favicon.ico, robots.txt and sitemaps from disk.',
    values: { what: 'usual', lifetime: '1h' },
  }),
  preset(caching, {
    name: 'flcache',
    title: 'Front-line cache',
    summary: "Keeps an application's responses in memory, and takes PURGE.",
    values: { what: 'pages', purgers: '127.0.0.1, ::1' },
  }),
];
