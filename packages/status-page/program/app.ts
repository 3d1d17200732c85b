import { type App, Button, createApp, HTTPRedir, JS, SchemaForm, ValidationError, z } from 'ctk-run';
import { Attempts } from './attempts.ts';
import { frame, history, publicPage } from './pages.ts';
import { isPassword } from './password.ts';
import type { Settings } from './settings.ts';
import { newUpdate, type Updates } from './updates.ts';

/** Listing what is open keeps a route that is added later closed. */
const OPEN_PATHS = ['/', '/sign-in', '/sign-in/check'];

const signIn = z.object({ password: z.string().max(1000).meta({ widget: 'password' }) });

export function createStatusPage({ title, passwordHash, secret, cookieName }: Settings, updates: Updates): App {
  const app = createApp({ secret, session: { cookieName } });
  const attempts = new Attempts();

  app.guard(
    ({ request, session }) =>
      OPEN_PATHS.includes(request.path) || session.get('isOwner') === true || new HTTPRedir('/sign-in'),
  );

  app.publish('^/$', () => publicPage(title, updates));

  app.publish('^/sign-in$', () => frame(title, null, new SchemaForm('/sign-in/check', signIn, { submit: 'Sign in' })));
  app.publish(
    '^/sign-in/check$',
    async ({ data, request, session }) => {
      if (!attempts.allow(request.ip)) throw new ValidationError({ password: 'Too many attempts. Wait a minute.' });
      if (!(await isPassword(data.password, passwordHash))) {
        throw new ValidationError({ password: 'That is not the password.' });
      }
      session.regenerate();
      session.set('isOwner', true);
      return { ret: 'ok', redirect: '/owner' };
    },
    { validation: signIn },
  );

  app.publish('^/owner$', () =>
    frame(
      title,
      new Button('Sign out').bind('click', JS.ajax('/owner/sign-out'), JS.gotoURL('/')),
      new SchemaForm('/owner/post', newUpdate, { submit: 'Post' }),
      history(updates, true),
    ),
  );
  app.publish(
    '^/owner/post$',
    ({ data }) => {
      updates.add(data);
      return { ret: 'ok', redirect: '/' };
    },
    { validation: newUpdate },
  );
  app.publish('^/owner/delete$', ({ data }) => updates.remove(data.id), { validation: z.object({ id: z.string() }) });
  app.publish('^/owner/sign-out$', ({ session }) => session.destroy(), { method: 'POST' });
  return app;
}
