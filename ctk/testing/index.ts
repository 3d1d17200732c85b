export type { FieldValue } from './fields.ts';
export type { TestPage } from './page.ts';
export type { View } from './view.ts';
export { type Visitor, type VisitorOptions, visit } from './visitor.ts';
