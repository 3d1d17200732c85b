import { z } from 'zod';
import { atMost } from './limits.ts';

export const packageId = z
  .string()
  .max(32)
  .regex(/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/, 'Use small letters and digits, joined by "-", such as "my-blog".');

/** Control characters and direction marks could make a name read as another. */
export const oneLine = (max: number) =>
  z
    .string()
    .min(1)
    .max(max)
    .regex(/^[^\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]*$/u, 'Use one line of plain text.');

export const pictureName = z
  .string()
  .max(100)
  .regex(/^(\w[\w.-]*\/)*\w[\w.-]*\.(png|jpe?g|webp)$/, "Name a .png, .jpg or .webp file in the package's folder.");

const webAddress = z.url({ protocol: /^https?$/, error: 'Use an http:// or https:// address.' }).max(500);

export const descriptionSchema = z.strictObject({
  software: z.strictObject({
    id: packageId,
    name: oneLine(60),
    version: z.string().regex(/^[A-Za-z0-9][\w.+~-]{0,39}$/, 'Use letters, digits and . + ~ - _, such as "2.0.17".'),
    author: oneLine(100),
    URL: webAddress.optional(),
    license: oneLine(60).optional(),
    category: oneLine(40),
    /** Plain text. */
    desc_short: oneLine(200),
    /** Markdown. HTML in it is shown as text. */
    desc_long: z.string().max(20_000).default(''),
    icon: pictureName.optional(),
    screenshots: atMost(8, z.array(pictureName)).default([]),
  }),
  installation: z.strictObject({
    modes: atMost(2, z.array(z.enum(['vserver', 'webdir'])).min(1)),
    OS: atMost(4, z.array(z.enum(['linux', 'macosx', 'freebsd', 'solaris'])).min(1)).default(['linux', 'macosx']),
    DB: atMost(3, z.array(z.enum(['sqlite3', 'mysql', 'postgresql']))).default([]),
    /** The least version of CTK. */
    min_version: z
      .string()
      .regex(/^\d{1,6}\.\d{1,6}\.\d{1,6}$/, 'Use three numbers, such as "0.1.0".')
      .optional(),
  }),
  maintainer: z.strictObject({
    name: oneLine(100),
    email: z.email().max(200).optional(),
    URL: webAddress.optional(),
  }),
});

export type Description = z.output<typeof descriptionSchema>;
export type DescriptionInput = z.input<typeof descriptionSchema>;

/** The default export of a package's `description.ts`. It is checked when the package is built. */
export function defineDescription(description: DescriptionInput): DescriptionInput {
  return description;
}
