// Applies the declarations to plain inserts and updates: defaults, values on update, and JSON.
import {
  AliasNode,
  ColumnNode,
  ColumnUpdateNode,
  DefaultInsertValueNode,
  IdentifierNode,
  type InsertQueryNode,
  isOperationNodeSource,
  type KyselyPlugin,
  type OperationNode,
  OperationNodeTransformer,
  PrimitiveValueListNode,
  ReferenceNode,
  SelectionNode,
  SelectQueryNode,
  TableNode,
  type UpdateQueryNode,
  ValueListNode,
  ValueNode,
  ValuesNode,
} from 'kysely';
import type { ColumnModel, TableModel } from '../tables/model.ts';
import { hasUnstorable } from '../tables/storable.ts';
import { JsonValue } from './values.ts';

export type Models = ReadonlyMap<string, TableModel>;

export function declaredWrites(models: Models): KyselyPlugin {
  return {
    transformQuery: ({ node }) =>
      SelectQueryNode.is(node) && !node.with ? node : new Declarations(models).transformNode(node),
    transformResult: async ({ result }) => result,
  };
}

/** The declaration of a table that a query names, with or without an alias. */
export function modelOf(models: Models, node: OperationNode | undefined): TableModel | undefined {
  const table = node && AliasNode.is(node) ? node.node : node;
  return table && TableNode.is(table) ? models.get(table.table.identifier.name) : undefined;
}

class Declarations extends OperationNodeTransformer {
  constructor(readonly models: Models) {
    super();
  }

  protected override transformInsertQuery(given: InsertQueryNode): InsertQueryNode {
    const node = super.transformInsertQuery(given);
    const model = modelOf(this.models, node.into);
    if (!model) return node;
    const { onConflict, onDuplicateKey } = node;
    return {
      ...withDefaults(model, node),
      onConflict: onConflict?.updates ? { ...onConflict, updates: complete(model, onConflict.updates) } : onConflict,
      onDuplicateKey: onDuplicateKey && { ...onDuplicateKey, updates: complete(model, onDuplicateKey.updates) },
    };
  }

  protected override transformUpdateQuery(given: UpdateQueryNode): UpdateQueryNode {
    const node = super.transformUpdateQuery(given);
    const model = modelOf(this.models, node.table);
    return model ? { ...node, updates: complete(model, node.updates ?? [], aliasOf(node.table)) } : node;
  }
}

/** Names the table of each column in an expression. Without it, one would be ambiguous in an upsert or a join. */
class Qualifier extends OperationNodeTransformer {
  constructor(readonly table: string) {
    super();
  }

  protected override transformReference(node: ReferenceNode): ReferenceNode {
    return { ...node, table: node.table ?? TableNode.create(this.table) };
  }
}

function aliasOf(table: OperationNode | undefined): string | undefined {
  return table && AliasNode.is(table) && IdentifierNode.is(table.alias) ? table.alias.name : undefined;
}

function encoded(column: ColumnModel | undefined, node: OperationNode): OperationNode {
  if (!column || !ValueNode.is(node) || node.value === null || node.value instanceof JsonValue) return node;
  const isJson = column.kind === 'json' || column.kind === 'upload';
  if (isJson ? hasUnstorable(node.value) : typeof node.value === 'string' && node.value.includes('\0'))
    throw new RangeError(`The value for "${column.name}" has a character that cannot be stored, such as NUL.`);
  if (!isJson) return node;
  return ValueNode.create(new JsonValue(node.value));
}

/** A function that gives undefined leaves the column to the database. */
function computed(column: ColumnModel | undefined, source: 'initial' | 'onUpdate'): OperationNode | undefined {
  const value = column?.[source]?.();
  if (isOperationNodeSource(value)) return value.toOperationNode();
  return value === undefined ? undefined : encoded(column, ValueNode.create(value));
}

function withDefaults(model: TableModel, node: InsertQueryNode): InsertQueryNode {
  const values = node.defaultValues ? ValuesNode.create([ValueListNode.create([])]) : node.values;
  const given = node.columns?.map(({ column }) => column.name) ?? (node.defaultValues ? [] : undefined);
  if (!values || !given) return node;
  const missing = model.columns.filter(({ name, initial }) => initial && !given.includes(name));
  const naming = (added: ColumnModel[]) => [...given, ...added.map(({ name }) => name)].map(ColumnNode.create);

  if (SelectQueryNode.is(values) && !values.setOperations) {
    const added = missing.map((column) => ({ column, value: computed(column, 'initial') ?? ValueNode.create(null) }));
    const selections = added.map(({ column, value }) =>
      SelectionNode.create(AliasNode.create(value, IdentifierNode.create(`ctk_${column.name}`))),
    );
    return { ...node, columns: naming(missing), values: SelectQueryNode.cloneWithSelections(values, selections) };
  }
  if (!ValuesNode.is(values)) return node;

  const columns = [...given.map((name) => model.columns.find((column) => column.name === name)), ...missing];
  const rows = values.values.map((row) => {
    const cells = PrimitiveValueListNode.is(row) ? row.values.map(ValueNode.create) : row.values;
    return ValueListNode.create(
      columns.map((column, index) => {
        const cell = cells[index];
        if (cell && !DefaultInsertValueNode.is(cell)) return encoded(column, cell);
        return computed(column, 'initial') ?? DefaultInsertValueNode.create();
      }),
    );
  });
  return { ...node, defaultValues: undefined, columns: naming(missing), values: ValuesNode.create(rows) };
}

function complete(model: TableModel, updates: readonly ColumnUpdateNode[], alias = model.name): ColumnUpdateNode[] {
  const untouched = new Map(model.columns.map((column) => [column.name, column]));
  const all = updates.map((update) => {
    const target = ReferenceNode.is(update.column) ? update.column.column : update.column;
    const name = ColumnNode.is(target) ? target.column.name : '';
    const column = untouched.get(name);
    untouched.delete(name);
    return ColumnUpdateNode.create(update.column, encoded(column, update.value));
  });
  for (const column of untouched.values()) {
    const value = computed(column, 'onUpdate');
    if (!value) continue;
    // First, since in MySQL an expression sees what the assignments before it have set.
    all.unshift(ColumnUpdateNode.create(ColumnNode.create(column.name), new Qualifier(alias).transformNode(value)));
  }
  return all;
}
