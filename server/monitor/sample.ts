import type { RecentRequest, Sighting } from './sampler.ts';

const MAX_REQUESTS = 1000;
/** Of one path with one status: they differ in method, query, client or headers. */
const MAX_VARIANTS = 8;

interface Branch {
  size: number;
  /** The one that was last added to comes last. */
  readonly children: Map<string, Branch>;
  request?: RecentRequest;
}

/**
 * Recent requests, as varied as can be. They are filed by site, status, top directory and path, and room is made in
 * the fullest branch at each level. So a flood, or a scan of made-up paths, pushes out only its own kind.
 */
export class Sample {
  readonly #root: Branch = { size: 0, children: new Map() };
  readonly #newestLast = new Set<Branch>();

  add({ nick, path, request }: Sighting): void {
    const directory = path.slice(0, path.indexOf('/', 1) + 1);
    const trail = [this.#root];
    let [parent, leaf] = [this.#root, this.#root];
    for (const name of [nick, String(request.status), directory, path, JSON.stringify(request)]) {
      parent = leaf;
      leaf = parent.children.get(name) ?? { size: 0, children: new Map() };
      parent.children.delete(name);
      parent.children.set(name, leaf);
      trail.push(leaf);
    }
    if (!this.#newestLast.delete(leaf)) for (const branch of trail) branch.size++;
    leaf.request = request;
    this.#newestLast.add(leaf);

    if (parent.size > MAX_VARIANTS) {
      this.#dropOne(parent);
      for (const branch of trail.slice(0, -2)) branch.size--;
    } else if (this.#root.size > MAX_REQUESTS) {
      this.#dropOne(this.#root);
    }
  }

  /** Among branches that are equally full, the stalest loses. */
  #dropOne(branch: Branch): void {
    branch.size--;
    let fullest: [string, Branch] | undefined;
    for (const child of branch.children) if (!fullest || child[1].size > fullest[1].size) fullest = child;
    if (!fullest) {
      this.#newestLast.delete(branch);
      return;
    }
    const [name, child] = fullest;
    this.#dropOne(child);
    if (child.size === 0) branch.children.delete(name);
  }

  /** Newest first. */
  list(): RecentRequest[] {
    return [...this.#newestLast].flatMap(({ request }) => request ?? []).reverse();
  }
}
