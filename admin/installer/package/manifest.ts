import { z } from 'zod';
import { descriptionSchema, pictureName } from './description.ts';
import { atMost, LIMITS } from './limits.ts';

export const sha256 = z.string().regex(/^[0-9a-f]{64}$/, 'A SHA-256 is 64 hexadecimal digits.');
export const revision = z.int().min(1);

const section = (maxBytes: number) => z.strictObject({ size: z.int().min(0).max(maxBytes), sha256 });

export const pictureSchema = section(LIMITS.picture).extend({
  /** As the description's `icon` or `screenshots` has it. */
  name: pictureName,
  type: z.enum(['image/png', 'image/jpeg', 'image/webp']),
});

export const manifestSchema = z.strictObject({
  format: z.literal('ctk-package'),
  version: z.literal(1),
  description: descriptionSchema,
  revision,
  /** A digest of all that the package was built from. */
  inputs: sha256,
  installer: section(LIMITS.installer),
  pictures: atMost(9, z.array(pictureSchema)),
  payload: section(LIMITS.archive),
});

export type Manifest = z.output<typeof manifestSchema>;
export type Picture = z.output<typeof pictureSchema>;
export type Section = Manifest['payload'];

/** The sections in the order that they have in the file. */
export function sectionsOf({ installer, pictures, payload }: Manifest): Section[] {
  return [installer, ...pictures, payload];
}
