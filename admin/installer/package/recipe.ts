import path from 'node:path';
import { z } from 'zod';
import { revision, sha256 } from './manifest.ts';

const innerPath = z
  .string()
  .min(1)
  .refine(
    (name) => !path.isAbsolute(name) && !name.split('/').includes('..') && !name.includes('\0'),
    'Use a relative path without "..".',
  )
  .transform((name) => path.join(name, '.').replace(/\/$/, ''));

const patch = z.union([
  innerPath.transform((file) => ({ file, strip: 1 })),
  z
    .tuple([innerPath, z.string().regex(/^-p\d$/, 'Use -p0, -p1 and so on.')])
    .transform(([file, level]) => ({ file, strip: Number(level.slice(2)) })),
]);

const source = z.strictObject({
  /** An http(s) address, or a file's path from the package's folder. */
  url: z.string().min(1),
  sha256: z.string("Give the archive's SHA-256, as `sha256sum` prints it.").toLowerCase().pipe(sha256),
  dir: innerPath,
  mv: z.array(z.tuple([innerPath, innerPath])).default([]),
  patches: z.array(patch).default([]),
  fence: z.boolean().default(false),
  skip_if: innerPath.optional(),
});

export const recipeSchema = z.strictObject({
  revision,
  include: z.array(innerPath.refine((name) => name !== '.', 'Name the files and folders one by one.')).default([]),
  downloads: z.array(source).default([]),
});

export type Recipe = z.output<typeof recipeSchema>;
export type RecipeInput = z.input<typeof recipeSchema>;
export type Source = z.output<typeof source>;

/** The default export of a package's `build.ts`. It is checked when the package is built. */
export function defineBuild(recipe: RecipeInput): RecipeInput {
  return recipe;
}

export function isRemote(url: string): boolean {
  return /^[a-z]+:\/\//i.test(url);
}
