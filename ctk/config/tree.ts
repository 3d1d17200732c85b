import type { Document, Line } from './document.ts';
import { isNumeric, joinKey } from './syntax.ts';

/** One key of the tree. It may have a value and children at once. A renamed node stays the same object. */
export interface ConfigNode {
  readonly key: string;
  /** The last part of the key. */
  readonly name: string;
  readonly value: string | undefined;
  /** In order of first appearance. */
  readonly children: ReadonlyMap<string, ConfigNode>;
}

export interface Origin {
  document: Document;
  line: Line;
}

// Most nodes lack one or the other, and an empty map or a growable array weighs more than the node itself.
const NO_CHILDREN: ReadonlyMap<string, TreeNode> = new Map();
const NO_ORIGINS: readonly Origin[] = [];

export class TreeNode implements ConfigNode {
  /** Every line that sets this key. The last one wins. */
  origins = NO_ORIGINS;
  #children: Map<string, TreeNode> | undefined;

  constructor(
    public name = '',
    public parent?: TreeNode,
  ) {}

  get children(): ReadonlyMap<string, TreeNode> {
    return this.#children ?? NO_CHILDREN;
  }

  get key(): string {
    return joinKey(this.parent?.key ?? '', this.name);
  }

  get value(): string | undefined {
    return this.origins.at(-1)?.line.assignment?.value;
  }

  find(key: string): TreeNode | undefined {
    if (!key) return this;
    let node: TreeNode | undefined = this;
    for (let start = 0, end = 0; node && end < key.length; start = end + 1) {
      end = endOfPart(key, start);
      node = node.#children?.get(key.slice(start, end));
    }
    return node;
  }

  /** The node at `key`, or else its deepest ancestor that exists. */
  nearest(key: string): TreeNode {
    let node: TreeNode = this;
    for (const name of key.split('!')) {
      const child = node.children.get(name);
      if (!child) break;
      node = child;
    }
    return node;
  }

  ensure(key: string): TreeNode {
    let node: TreeNode = this;
    for (let start = 0, end = -1; end < key.length; start = end + 1) {
      end = endOfPart(key, start);
      const name = key.slice(start, end);
      node = node.#children?.get(name) ?? node.#adopt(new TreeNode(name, node));
    }
    return node;
  }

  #adopt(child: TreeNode): TreeNode {
    this.#children ??= new Map();
    this.#children.set(child.name, child);
    return child;
  }

  addOrigin(origin: Origin): void {
    if (this.origins === NO_ORIGINS) this.origins = [origin];
    else (this.origins as Origin[]).push(origin);
  }

  /** Removes this node, and the ancestors that existed only to hold it. */
  detach(): void {
    const { parent } = this;
    if (!parent) return;
    parent.#children?.delete(this.name);
    if (parent.children.size === 0 && parent.origins.length === 0) parent.detach();
  }

  /** Takes the place of `other`. */
  replace(other: TreeNode): void {
    this.name = other.name;
    this.parent = other.parent;
    if (other.parent) other.parent.#adopt(this);
  }

  copy(copyOrigin: (origin: Origin) => Origin, parent?: TreeNode): TreeNode {
    const copy = new TreeNode(this.name, parent);
    copy.origins = this.origins.map(copyOrigin);
    for (const child of this.children.values()) copy.#adopt(child.copy(copyOrigin, copy));
    return copy;
  }

  /** The line that sets this key, or else one that sets a key below it. */
  firstOrigin(): Origin | undefined {
    // A node without a line has children.
    return this.origins.at(-1) ?? this.children.values().next().value?.firstOrigin();
  }

  /** This node and all below it, parents first. */
  walk(nodes: TreeNode[] = []): TreeNode[] {
    nodes.push(this);
    if (this.#children) for (const child of this.#children.values()) child.walk(nodes);
    return nodes;
  }
}

/** Keys are looked up by the million, and `split` costs several times as much. */
function endOfPart(key: string, start: number): number {
  const end = key.indexOf('!', start);
  return end < 0 ? key.length : end;
}

/** A node's children: by number if all are numbered, otherwise in order of appearance. */
export function orderedChildren(node: ConfigNode | undefined): ConfigNode[] {
  if (!node?.children.size) return [];
  const children = [...node.children.values()];
  const isNumbered = children.every(({ name }) => isNumeric(name));
  return isNumbered ? children.sort((a, b) => Number(a.name) - Number(b.name)) : children;
}
