import { commaList, refuse } from '../config/fields.ts';

export type StatusRanges = readonly (readonly [lowest: number, highest: number])[];

/** Such as `200, 300-399`. */
export const statusRanges = commaList.transform(
  (items, context): StatusRanges =>
    items.map((item) => {
      const [, lowest, highest = lowest] = /^([2-5]\d\d)(?:-([2-5]\d\d))?$/.exec(item) ?? [];
      if (Number(lowest) <= Number(highest)) return [Number(lowest), Number(highest)];
      return refuse(context, `"${item}" is not a status from 200 to 599, or a range.`, 'write it like 200, 300-399.');
    }),
);

export function includesStatus(ranges: StatusRanges, status: number): boolean {
  return ranges.some(([lowest, highest]) => status >= lowest && status <= highest);
}
