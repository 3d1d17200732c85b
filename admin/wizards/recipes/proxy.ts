import { z } from '../../../ctk/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { fullPath, line, networks, webAddresses } from '../fields.ts';
import { all, exactly, from, inside, not, refusal, rule } from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { proxyTo } from '../steps/proxying.ts';
import { backEnd, runningSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

const isHttps = (address: string): boolean => address.startsWith('https://');

export const proxy = defineWizard({
  name: 'proxy',
  title: 'Reverse proxy',
  icon: 'arrow-left-right',
  summary: 'Passes requests to an application that is already running.',
  modes: ['site', 'directory'],
  options: z.object({
    address: webAddresses.meta({
      label: 'Application address',
      help: 'host:port, https://host, or the path of a socket. Several share the requests.',
      placeholder: '127.0.0.1:3000',
    }),
    check: line
      .regex(/^\/[!-~]*$/, 'Enter a path such as /health, with no spaces.')
      .optional()
      .meta({
        label: 'Health-check path',
        help: 'Asked for every few seconds. An address that fails gets requests only if no other can take them.',
        placeholder: 'No checks',
      }),
    authorities: fullPath.optional().meta({
      label: 'Trusted authorities',
      help: 'A PEM file, for an https:// address whose certificate is from a private authority.',
      placeholder: 'The public ones',
      advanced: true,
    }),
    protocol: z
      .enum(['proxy', 'fcgi', 'scgi'])
      .default('proxy')
      .meta({ label: 'Protocol', labels: { proxy: 'HTTP', fcgi: 'FastCGI', scgi: 'SCGI' }, advanced: true }),
    path: z
      .enum(['strip', 'keep', 'exact'])
      .default('strip')
      .meta({
        label: 'The directory is',
        help: 'Under /app, an HTTP application gets /app/x as /x, or as /app/x.',
        labels: { strip: 'Taken off the path', keep: 'Kept in the path', exact: 'The only path passed on' },
        advanced: true,
        directoryOnly: true,
      }),
    allow: networks.optional().meta({
      label: 'Only from',
      help: 'Addresses or networks. Others get 403.',
      placeholder: 'Everyone',
      advanced: true,
    }),
  }),
  write(target, { address, check, authorities, protocol, path, allow }) {
    const { plan, directory } = target;
    if (protocol !== 'proxy' && address.some(isHttps))
      refuse('address', 'An https:// address needs the protocol HTTP.');
    if (protocol !== 'proxy' && check) refuse('check', 'A path can be checked only with the protocol HTTP.');
    if (authorities && !address.some(isHttps)) refuse('authorities', 'No address starts with https://.');
    const sources = address.map((each) => {
      const id = runningSource(plan, 'address', each, each);
      if (check) plan.set(keyOf(plan.config, `source!${id}`, 'health'), { '': true, path: check });
      if (isHttps(each)) plan.set(keyOf(plan.config, `source!${id}`, 'tls'), { ca_file: authorities });
      return id;
    });
    // A directory redirects its bare name to the slash, which a client that posts would not follow.
    const match = path === 'exact' && directory ? exactly(directory) : undefined;
    const rest =
      protocol === 'proxy'
        ? proxyTo({ sources, directory: match ? '' : directory, base: path === 'keep' ? directory : '' })
        : { ...backEnd(protocol, sources), 'handler!check_file': false };
    // `allow_from` would replace a list that the site has already.
    const others = allow && (match ? all(match, not(from(allow))) : inside(directory, not(from(allow))));
    mount(target, { rules: others ? [rule(others, refusal(403))] : [], rest, match });
  },
});
