import { type App, type Context, SortableList, Table } from 'ctk-run';

export const about = 'A plain table, and one whose rows move by dragging or with the arrow keys.';

const STEPS = ['Build', 'Test', 'Deploy'];

export function routes(app: App) {
  app.publish('^/demo/table/order$', ({ post, session }) => session.set('steps', post.getAll('order')), {
    method: 'POST',
  });
}

export default ({ session }: Context) => {
  const steps = new SortableList('/demo/table/order');
  for (const step of session.get<string[]>('steps') ?? STEPS) steps.add([step], { key: step });
  return [new Table().add(['File', 'Size']).add(['a.txt', '12 KB']).add(['b.png', '340 KB']).setHeader(), steps];
};
