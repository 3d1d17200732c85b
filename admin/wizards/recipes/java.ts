import { z } from '../../../ctk/index.ts';
import { addresses, urlPath } from '../fields.ts';
import { exactly, inside, pattern, refusal, rule, sendTo } from '../steps/keys.ts';
import { mount } from '../steps/placement.ts';
import { proxyTo } from '../steps/proxying.ts';
import { runningSource } from '../steps/sources.ts';
import { defineWizard } from '../wizard.ts';

export const java = defineWizard({
  name: 'java',
  title: 'Java application server',
  icon: 'coffee',
  summary: 'Passes requests to Tomcat, Jetty, WildFly or Spring Boot.',
  modes: ['site', 'directory'],
  options: z.object({
    address: addresses.meta({
      label: 'Application address',
      help: 'Its HTTP connector. With several, each visitor stays with one, and so keeps the session.',
      placeholder: '127.0.0.1:8081',
    }),
    context: urlPath.optional().meta({
      label: 'Context path',
      help: 'Where the application is deployed, such as /shop. Its links and cookies name this path.',
      placeholder: 'The same as here',
    }),
  }),
  write(target, { address, context }) {
    const { plan, directory, isNewSite } = target;
    const sources = address.map((each) => runningSource(plan, 'address', `Java: ${each}`, each));
    const base = context ?? directory;
    const own = isNewSite ? base : directory;
    const rest = proxyTo({ sources, directory: own, base, isSticky: true });
    // Java reads /a/..;/b and /;/b as /b, which would lead out of the context and past any rule for /b.
    const guarded = [rule(inside(own, pattern('^[^?]*(?:/\\.{1,2};|;[^?]*/)')), refusal(400))];
    if (own === directory) return mount(target, { rules: guarded, rest });
    // The server's other contexts, such as its manager, stay private.
    const home = rule(exactly('/'), sendTo(`${encodeURI(base)}/`, { show: true }));
    mount(target, { rules: [...guarded, rule(inside(base), rest), home], rest: refusal(404) });
  },
});
