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

export class TreeNode implements ConfigNode {
  readonly children = new Map<string, TreeNode>();
  /** Every line that sets this key. The last one wins. */
  origins: Origin[] = [];

  constructor(
    public name = '',
    public parent?: TreeNode,
  ) {}

  get key(): string {
    return joinKey(this.parent?.key ?? '', this.name);
  }

  get value(): string | undefined {
    return this.origins.at(-1)?.line.assignment?.value;
  }

  find(key: string): TreeNode | undefined {
    if (!key) return this;
    let node: TreeNode | undefined = this;
    for (const name of key.split('!')) node = node?.children.get(name);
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
    for (const name of key.split('!')) {
      const child: TreeNode = node.children.get(name) ?? new TreeNode(name, node);
      node.children.set(name, child);
      node = child;
    }
    return node;
  }

  /** Removes this node, and the ancestors that existed only to hold it. */
  detach(): void {
    const { parent } = this;
    parent?.children.delete(this.name);
    if (parent?.children.size === 0 && parent.origins.length === 0) parent.detach();
  }

  /** Takes the place of `other`. */
  replace(other: TreeNode): void {
    this.name = other.name;
    this.parent = other.parent;
    other.parent?.children.set(other.name, this);
  }

  copy(copyOrigin: (origin: Origin) => Origin, parent?: TreeNode): TreeNode {
    const copy = new TreeNode(this.name, parent);
    copy.origins = this.origins.map(copyOrigin);
    for (const [name, child] of this.children) copy.children.set(name, child.copy(copyOrigin, copy));
    return copy;
  }

  /** The line that sets this key, or else one that sets a key below it. */
  firstOrigin(): Origin | undefined {
    for (const { origins } of this.walk()) if (origins.length) return origins.at(-1);
    return undefined;
  }

  /** This node and all below it, parents first. */
  *walk(): Generator<TreeNode> {
    yield this;
    for (const child of this.children.values()) yield* child.walk();
  }
}

/** A node's children: by number if all are numbered, otherwise in order of appearance. */
export function orderedChildren(node: ConfigNode | undefined): ConfigNode[] {
  const children = [...(node?.children.values() ?? [])];
  const isNumbered = children.every(({ name }) => isNumeric(name));
  return isNumbered ? children.sort((a, b) => Number(a.name) - Number(b.name)) : children;
}
