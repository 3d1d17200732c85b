import { requireScope } from './scope.ts';
import { type DataOf, type Validation, ValidationError, validate } from './validation.ts';

/**
 * Does in a handler what a route's `validation` does, for a form whose fields are not known when it is published.
 *
 * @example const answers = await validatePost(surveys.get(params.id).schema);
 */
export async function validatePost<const V extends Validation>(validation: V): Promise<DataOf<V>> {
  const { data, errors } = await validate(validation, requireScope('validatePost').context.post);
  if (Object.keys(errors).length) throw new ValidationError(errors);
  return data as DataOf<V>;
}
