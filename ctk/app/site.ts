import type { Config } from '../config/index.ts';
import type { ReplicaLink } from '../replicas/link.ts';
import type { TicketBook } from '../tickets/book.ts';
import type { Endpoint, Guard, Wrapper } from './dispatch.ts';
import type { Router } from './router.ts';
import type { Sessions } from './session.ts';

/** What answering a request needs of its application. */
export interface Site {
  router: Router<Endpoint>;
  guards: Guard[];
  wrappers: Wrapper[];
  config: Config;
  sessions: Sessions;
  tickets: TicketBook;
  replicas: ReplicaLink | undefined;
  sign(text: string): string;
}
