import { unescape as unescapeUrl } from 'node:querystring';
import { z } from '../../../ctk/index.ts';
import { escapeRegex } from '../../text.ts';
import { destination, extensionList, hostNames } from '../fields.ts';
import { all, exactly, extensions, inside, type Keys, NOT_CACHED, not, refusal, rule, sendTo } from '../steps/keys.ts';
import { insertOnTop } from '../steps/placement.ts';
import { refuse } from '../steps/plan.ts';
import { publicHostsOf } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

const ANY_PAGE = '(?i)^https?://';

const referer = (match: string): Keys => ({ '': 'header', header: 'Referer', match });

export const hotlinking = defineWizard({
  name: 'hotlinking',
  title: 'Hotlinking',
  icon: 'image-off',
  summary: "Keeps other sites' pages from embedding your images and videos.",
  modes: ['part'],
  options: z.object({
    friends: hostNames.optional().meta({
      label: 'Allowed hosts',
      help: "Whose pages may embed them, besides the site's own names.",
      placeholder: 'example.com, *.example.com',
    }),
    types: extensionList.meta({ label: 'Extensions' }),
    answer: z
      .enum(['refuse', 'pixel', 'redirect'])
      .default('refuse')
      .meta({
        label: 'Others get',
        labels: { refuse: '403 Forbidden', pixel: 'An empty image', redirect: 'Another image' },
      }),
    to: destination.optional().meta({
      label: 'Its address',
      placeholder: '/no-hotlinking.png',
      when: { field: 'answer', is: 'redirect' },
    }),
  }),
  suggest: () => ({ types: 'jpg, jpeg, png, gif, webp, avif, svg, mp4, webm' }),
  write(target, { friends = [], types, answer, to }) {
    const { plan, siteKey, directory, rules } = target;
    const hosts = [...new Set([...publicHostsOf(plan.config, siteKey), ...friends])];
    if (hosts.length === 0) refuse('friends', 'This site has no host name of its own. Enter those that visitors use.');
    if (answer === 'redirect' && !to) refuse('to', 'Enter the address of the image to show instead.');

    const names = hosts.map((host) => escapeRegex(host).replace('\\*', '[^/?#@]+'));
    const friendly = referer(`${ANY_PAGE}(?:${names.join('|')})\\.?(?::\\d+)?(?:[/?#]|$)`);
    // The replacement is asked for with the same Referer.
    const replacement = to && not(exactly(unescapeUrl(new URL(to, 'http://localhost').pathname)));
    const match = all(extensions(types), referer(ANY_PAGE), not(friendly), replacement || undefined);
    const reply = to ? sendTo(to, { show: true }) : answer === 'pixel' ? { handler: 'empty_gif' } : refusal(403);
    rules.remove((each) => each.turnsAway && each.mentions(ANY_PAGE) && each.scopes.includes(directory));
    insertOnTop(target, [rule(inside(directory, match), { ...reply, ...NOT_CACHED })]);
  },
});
