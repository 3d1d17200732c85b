import { z } from '../../../ctk/index.ts';
import { addresses, networks } from '../fields.ts';
import { all, exactly, from, inside, not, refusal, rule } from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { proxyTo } from '../steps/proxying.ts';
import { backEnd, runningSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

export const proxy = defineWizard({
  name: 'proxy',
  title: 'Reverse proxy',
  icon: 'arrow-left-right',
  summary: 'Passes requests to an application that is already running.',
  modes: ['site', 'directory'],
  options: z.object({
    address: addresses.meta({
      label: 'Application address',
      help: 'host:port, or the path of a socket. Several share the requests.',
      placeholder: '127.0.0.1:3000',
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
  write(target, { address, protocol, path, allow }) {
    const { plan, directory } = target;
    const sources = address.map((each) => runningSource(plan, 'address', each, each));
    // A directory redirects its bare name to the slash, which a client that posts would not follow.
    const match = path === 'exact' && directory ? exactly(directory) : undefined;
    const { rules, rest } =
      protocol === 'proxy'
        ? proxyTo({ sources, directory: match ? '' : directory, base: path === 'keep' ? directory : '', match })
        : { rules: [], rest: { ...backEnd(protocol, sources), 'handler!check_file': false } };
    // `allow_from` would replace a list that the site has already.
    const others = allow && (match ? all(match, not(from(allow))) : inside(directory, not(from(allow))));
    mount(target, { rules: others ? [rule(others, refusal(403)), ...rules] : rules, rest, match });
  },
});
