// Kysely's compilers, taught the SQL that differs between engines.
import {
  type Expression,
  ExpressionWrapper,
  FunctionNode,
  type InsertQueryNode,
  MysqlQueryCompiler,
  PostgresQueryCompiler,
  type SelectModifierNode,
  SqliteQueryCompiler,
} from 'kysely';
import type { EngineName } from './engine.ts';

const CHOICE = 'ctk_by_engine';
const ORDER: readonly EngineName[] = ['sqlite', 'postgresql', 'mysql'];

/** An expression that is written once for each engine. The choice is made when its query is compiled. */
export function byEngine<T>(choices: Record<EngineName, Expression<unknown>>): ExpressionWrapper<never, never, T> {
  const nodes = ORDER.map((name) => choices[name].toOperationNode());
  return new ExpressionWrapper(FunctionNode.create(CHOICE, nodes));
}

function chosen(node: FunctionNode, engine: EngineName) {
  return node.func === CHOICE ? node.arguments[ORDER.indexOf(engine)] : undefined;
}

/** Only MySQL takes `() values ()` for a row of nothing but defaults. */
function withDefaultValues(node: InsertQueryNode): InsertQueryNode {
  return node.columns?.length === 0 ? { ...node, columns: undefined, values: undefined, defaultValues: true } : node;
}

export function isRowLock({ modifier }: SelectModifierNode): boolean {
  return modifier !== undefined && modifier !== 'Distinct';
}

export class SqliteCompiler extends SqliteQueryCompiler {
  protected override visitFunction(node: FunctionNode): void {
    const choice = chosen(node, 'sqlite');
    if (choice) this.visitNode(choice);
    else super.visitFunction(node);
  }

  protected override visitInsertQuery(node: InsertQueryNode): void {
    super.visitInsertQuery(withDefaultValues(node));
  }

  /** SQLite has no locks on rows. A query that asks for one counts as a write, and so locks the whole database. */
  protected override visitSelectModifier(node: SelectModifierNode): void {
    if (!isRowLock(node)) super.visitSelectModifier(node);
  }
}

export class PostgresCompiler extends PostgresQueryCompiler {
  protected override visitFunction(node: FunctionNode): void {
    const choice = chosen(node, 'postgresql');
    if (choice) this.visitNode(choice);
    else super.visitFunction(node);
  }

  protected override visitInsertQuery(node: InsertQueryNode): void {
    super.visitInsertQuery(withDefaultValues(node));
  }
}

export class MysqlCompiler extends MysqlQueryCompiler {
  protected override visitFunction(node: FunctionNode): void {
    const choice = chosen(node, 'mysql');
    if (choice) this.visitNode(choice);
    else super.visitFunction(node);
  }
}
