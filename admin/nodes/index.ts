import { type App, type Context, HTTPError, type Reply } from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';
import { or503 } from './reach.ts';
import { nodesScreen } from './screen.ts';

export function publishNodes(app: App, frame: Frame): void {
  const { fleet, draft } = frame;
  if (!fleet) return;
  app.publish('^/nodes$', () => frame.page(nodesScreen(draft, fleet)));

  const forget = async ({ request }: Context): Promise<Reply> => {
    const name = request.query.get('name') ?? '';
    const node = (await or503(fleet.nodes())).find((each) => each.name === name);
    if (!node) return { ret: 'ok', toast: 'That node is no longer listed.' };
    if (node.state !== 'away')
      throw new HTTPError(409, `${name} is running, so it cannot be forgotten. Stop it first.`);
    await or503(fleet.forget(name));
    return { ret: 'ok', toast: `${name} is forgotten. If it starts again, it joins again.` };
  };
  app.publish('^/nodes/forget$', forget, { method: 'POST' });
}
