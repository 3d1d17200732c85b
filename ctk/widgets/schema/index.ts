export { cfgApplySchema } from './apply.ts';
export { SchemaFields } from './fields.ts';
export { SchemaForm, type SchemaFormProps } from './form.ts';
