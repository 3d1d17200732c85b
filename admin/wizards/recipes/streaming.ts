import { z } from '../../../ctk/index.ts';
import { extensionList } from '../fields.ts';
import { extensions, inside, rule } from '../steps/keys.ts';
import { checksFiles, insertBeforeHandlers } from '../steps/placement.ts';
import { defineWizard } from '../wizard.ts';

export const streaming = defineWizard({
  name: 'streaming',
  title: 'Streaming',
  icon: 'clapperboard',
  summary: 'Sends audio and video a little faster than they play, which saves bandwidth.',
  modes: ['part'],
  options: z.object({
    types: extensionList.meta({ label: 'Extensions' }),
    boost: z.number().int().min(0).max(3600).default(5).meta({
      label: 'Opening burst',
      help: 'Seconds of media that are sent at once.',
    }),
  }),
  suggest: () => ({ types: 'mp3, mp4, m4a, m4v, mov, webm, mkv, ogg, ogv, opus, flv' }),
  write(target, { types, boost }) {
    const { directory, rules } = target;
    rules.remove((each) => {
      const isOnlyStreaming = !each.isFinal && !each.restricts && !each.get('document_root');
      return each.handler === 'streaming' && isOnlyStreaming && each.scopes.includes(directory);
    });
    insertBeforeHandlers(
      target,
      rule(inside(directory, extensions(types, { mustExist: checksFiles(target) })), {
        handler: 'streaming',
        'handler!rate_factor': 0.5,
        'handler!rate_boost': boost,
        // Media is compressed already.
        'encoder!brotli': 'forbid',
        'encoder!gzip': 'forbid',
      }),
    );
  },
});
