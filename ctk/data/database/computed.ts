// SQLite and MySQL report no type for a computed value, as in `max(posted_on)`. The query and the declarations tell it.
import {
  AggregateFunctionNode,
  AliasNode,
  ColumnNode,
  FunctionNode,
  IdentifierNode,
  type OperationNode,
  ParensNode,
  ReferenceNode,
  SelectAllNode,
  SelectQueryNode,
  TableNode,
} from 'kysely';
import type { ColumnKind, TableModel } from '../tables/model.ts';
import { toBoolean, toDate } from './values.ts';

type Kinds = Map<string, ColumnKind | undefined>;
/** The columns of each table or nested select, by its name. */
type Sources = ReadonlyMap<string, Kinds>;

const KEEPS_KIND = new Set(['min', 'max', 'coalesce', 'nullif']);

/** Makes a function that mends the dates and booleans in a query's rows. */
export function computedDecoder(models: ReadonlyMap<string, TableModel>) {
  const tables: Sources = new Map(
    [...models].map(([table, { columns }]) => [table, new Map(columns.map(({ name, kind }) => [name, kind]))]),
  );
  return (query: OperationNode, rows: unknown[]): void => {
    if (!SelectQueryNode.is(query) || !rows.length) return;
    for (const [name, kind] of outputs(query, tables, new Map())) {
      const decode = kind === 'datetime' ? toDate : kind === 'boolean' && toBoolean;
      if (decode) for (const row of rows as Record<string, unknown>[]) if (name in row) row[name] = decode(row[name]);
    }
  };
}

export type ComputedDecoder = ReturnType<typeof computedDecoder>;

function nameOf(node: OperationNode | undefined): string {
  if (!node) return '';
  if (AliasNode.is(node)) return nameOf(node.alias);
  if (TableNode.is(node)) return node.table.identifier.name;
  if (ReferenceNode.is(node) || ColumnNode.is(node)) return nameOf(node.column);
  return IdentifierNode.is(node) ? node.name : '';
}

function outputs(query: SelectQueryNode, known: Sources, outer: Sources): Kinds {
  let tables = known;
  for (const { name, expression } of query.with?.expressions ?? []) {
    const kinds = SelectQueryNode.is(expression) && !name.columns ? outputs(expression, tables, outer) : new Map();
    tables = new Map(tables).set(nameOf(name.table), kinds);
  }
  const own = [...(query.from?.froms ?? []), ...(query.joins ?? []).map(({ table }) => table)].map((source) => {
    const node = AliasNode.is(source) ? source.node : source;
    const kinds = SelectQueryNode.is(node) ? outputs(node, tables, outer) : tables.get(nameOf(node));
    return [nameOf(source), kinds ?? (new Map() as Kinds)] as const;
  });
  const visible: Sources = new Map([...outer, ...own]);
  const sourcesOf = (node: OperationNode) =>
    ReferenceNode.is(node) && node.table ? [visible.get(nameOf(node.table))] : own.map(([, kinds]) => kinds);

  const kindOf = (node: OperationNode | undefined): ColumnKind | undefined => {
    if (!node) return undefined;
    if (AliasNode.is(node) || ParensNode.is(node)) return kindOf(node.node);
    if (SelectQueryNode.is(node)) return [...outputs(node, tables, visible).values()][0];
    if (AggregateFunctionNode.is(node)) return KEEPS_KIND.has(node.func) ? kindOf(node.aggregated[0]) : undefined;
    if (FunctionNode.is(node)) return KEEPS_KIND.has(node.func) ? kindOf(node.arguments[0]) : undefined;
    const name = nameOf(node);
    return sourcesOf(node)
      .find((kinds) => kinds?.has(name))
      ?.get(name);
  };
  return new Map(
    query.selections?.flatMap(({ selection }) =>
      SelectAllNode.is(ReferenceNode.is(selection) ? selection.column : selection)
        ? sourcesOf(selection).flatMap((kinds) => [...(kinds ?? [])])
        : [[nameOf(selection), kindOf(selection)] as const],
    ),
  );
}
