// What the owner has posted, kept in one JSON file.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { z } from 'ctk-run';

export const STATES = {
  working: 'Everything is working',
  maintenance: 'Planned maintenance',
  degraded: 'Some things are not working',
  down: 'Out of service',
} as const;

export const newUpdate = z.object({
  state: z.enum(['working', 'maintenance', 'degraded', 'down']).meta({ labels: STATES }),
  message: z.string().trim().min(1).max(2000).meta({ widget: 'textarea', help: 'Everyone can read this.' }),
});

const stored = z.object({
  version: z.literal(1, { error: ({ input }) => `Version ${input} is not known. This program reads version 1.` }),
  updates: z.array(newUpdate.extend({ id: z.string(), time: z.iso.datetime() })),
});

export type Update = z.infer<typeof stored>['updates'][number];

export class Updates {
  /** Newest first. */
  all: readonly Update[];

  constructor(readonly file: string) {
    this.all = fs.existsSync(file) ? stored.parse(JSON.parse(fs.readFileSync(file, 'utf8'))).updates : [];
  }

  add(update: z.infer<typeof newUpdate>): void {
    this.#save([{ ...update, id: randomUUID(), time: new Date().toISOString() }, ...this.all]);
  }

  remove(id: string): void {
    this.#save(this.all.filter((update) => update.id !== id));
  }

  /** By renaming, so that a crash leaves the old file or the new one. */
  #save(updates: readonly Update[]): void {
    fs.writeFileSync(`${this.file}.new`, JSON.stringify({ version: 1, updates }), { mode: 0o600, flush: true });
    fs.renameSync(`${this.file}.new`, this.file);
    this.all = updates;
  }
}
