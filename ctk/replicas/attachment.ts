import type { App } from '../app/app.ts';
import { defaultApp } from '../app/default-app.ts';
import { currentScope } from '../app/scope.ts';
import { openLinks, type ReplicaLink } from './link.ts';

/**
 * The part in Redis of a Cache or a Channel. Those are often made before their application is, so it is found at each
 * use: the given one, else that of the request, else the process's only one with Redis.
 */
export class Attachment<Part> {
  readonly #app: App | undefined;
  readonly #make: (link: ReplicaLink) => Part;
  readonly #parts = new WeakMap<ReplicaLink, Part>();
  /** Once the application has stopped, a write must fail, rather than go to memory where no replica sees it. */
  #latest: Part | undefined;

  constructor(app: App | undefined, make: (link: ReplicaLink) => Part) {
    this.#app = app;
    this.#make = make;
  }

  /** Undefined without Redis. */
  find(): Part | undefined {
    const link = this.#app ? this.#app.replicas : (currentScope()?.site?.replicas ?? onlyLink());
    if (!link) return this.#latest;
    this.#latest = this.#parts.get(link) ?? this.#make(link);
    this.#parts.set(link, this.#latest);
    return this.#latest;
  }
}

function onlyLink(): ReplicaLink | undefined {
  if (openLinks.size > 1) {
    throw new Error('Several applications of this process use Redis. Give each Cache and Channel its "app".');
  }
  const [link] = openLinks;
  // The default application is made at its first use, which may be this one.
  return link ?? (!currentScope() && process.env.CTK_REDIS_URL ? defaultApp().replicas : undefined);
}
