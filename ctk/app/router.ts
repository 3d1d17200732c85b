import type { Params } from './context.ts';

export interface RouteMatch<T> {
  target: T;
  params: Params;
}

interface Route<T> {
  /** The pattern as it was given. */
  text: string;
  expression: RegExp;
  /** How much of the pattern's start is plain text. */
  literalLength: number;
  methods: readonly string[];
  target: T;
}

/**
 * Patterns match from the start of the path and must end on a segment boundary. The one that covers the most of the
 * path wins; then the one that begins with the most plain text; then the first published.
 */
export class Router<T> {
  #routes: Route<T>[] = [];

  /** Takes over the given methods from an earlier route with the same pattern. */
  add(pattern: string | RegExp, methods: readonly string[], target: T): void {
    const text = sourceOf(pattern);
    const flags = typeof pattern === 'string' ? '' : pattern.flags.replace(/[gym]/g, '');
    // Compiled alone first, so that a fault is reported in the author's own text.
    const { source } = new RegExp(text.replaceAll('(?P<', '(?<'), flags);
    const expression = new RegExp(`^(?:${source})(?:$|(?=/)|(?<=/))`, flags);
    const literalLength = text
      .replace(/^\^/, '')
      .replaceAll('\\/', '/')
      .search(/[\\.*+?()[{|$]|$/);
    for (const route of this.#routes) {
      if (route.text === text) route.methods = route.methods.filter((method) => !methods.includes(method));
    }
    this.#routes = [...this.#routes, { text, expression, literalLength, methods, target }]
      .filter((route) => route.methods.length > 0)
      .sort((a, b) => b.literalLength - a.literalLength);
  }

  remove(pattern: string | RegExp): void {
    this.#routes = this.#routes.filter(({ text }) => text !== sourceOf(pattern));
  }

  /** The route for a request; or, if the path has routes but none for the method, the methods that it has. */
  find(method: string, path: string): RouteMatch<T> | { allowed: string[] } | undefined {
    const trimmed = path.length > 1 ? path.replace(/\/$/, '') : path;
    let best: { route: Route<T>; match: RegExpExecArray }[] = [];
    let bestLength = -1;
    for (const route of this.#routes) {
      const match = route.expression.exec(trimmed) ?? route.expression.exec(path);
      // `''` matches nothing of any path, and `/` has nothing to match, so at the root they tie.
      const length = Math.min(match?.[0].length ?? -1, trimmed === '/' ? 0 : trimmed.length);
      if (!match || length < bestLength) continue;
      if (length > bestLength) [best, bestLength] = [[], length];
      best.push({ route, match });
    }
    const chosen = best.find(({ route }) => route.methods.includes(method));
    if (chosen) return { target: chosen.route.target, params: paramsOf(chosen.match) };
    return best.length ? { allowed: [...new Set(best.flatMap(({ route }) => route.methods))] } : undefined;
  }
}

function sourceOf(pattern: string | RegExp): string {
  return typeof pattern === 'string' ? pattern : pattern.source;
}

function paramsOf(match: RegExpExecArray): Params {
  const byPosition = match.slice(1).map((value) => value ?? '');
  if (!match.groups) return byPosition as unknown as Params;
  const named = Object.entries(match.groups).filter(([name]) => name !== 'length');
  const byName = Object.fromEntries(named.map(([name, value]) => [name, value ?? '']));
  return Object.assign(byPosition, byName);
}
