import { type App, type Context, HTTPError, HTTPResponse, type Reply } from '../../ctk/index.ts';
import { engineCertificates, retryCertificate } from '../../server/index.ts';
import { or503 } from '../nodes/reach.ts';
import type { Frame } from '../pages/frame.ts';
import { ROOT_FILE } from './local-root.ts';
import { certificatesScreen } from './screen.ts';

export function publishCertificates(app: App, frame: Frame): void {
  const { draft } = frame;
  const engine = draft.fleet ?? draft.file;
  app.publish('^/certificates$', () => frame.page(certificatesScreen(draft)));

  app.publish('^/certificates/root$', async () => {
    const body = (await or503(engineCertificates(engine)))?.localRoot;
    if (!body) throw new HTTPError(404, 'No running site uses the local authority.');
    const headers = {
      'Content-Type': 'application/x-pem-file',
      'Content-Disposition': `attachment; filename="${ROOT_FILE}"`,
    };
    return new HTTPResponse({ body, headers });
  });

  const retry = async ({ request }: Context): Promise<Reply> => {
    const isOrdered = await or503(retryCertificate(engine, request.query.get('id') ?? ''));
    return { ret: 'ok', toast: isOrdered ? 'Trying again.' : 'The web server has no such failed order now.' };
  };
  app.publish('^/certificates/retry$', retry, { method: 'POST' });
}
