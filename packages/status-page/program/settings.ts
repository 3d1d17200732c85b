import { z } from 'ctk-run';

/** settings.json, which the installer writes. */
export const settingsFormat = z.object({
  version: z.literal(1, { error: ({ input }) => `Version ${input} is not known. This program reads version 1.` }),
  title: z.string(),
  passwordHash: z.string(),
  /** Signs the forms. */
  secret: z.string(),
  cookieName: z.string(),
});

export type Settings = z.infer<typeof settingsFormat>;
