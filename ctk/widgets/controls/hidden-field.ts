import type { Props } from '../attributes.ts';
import { Hidden } from '../input.ts';

/** A Hidden that takes props, as other fields do. Example: `new HiddenField({ name: 'id', value: 7 })` */
export class HiddenField extends Hidden {
  constructor({ name, value = '', ...props }: Props & { name: string; value?: string | number }) {
    super(name, value, props);
  }
}
