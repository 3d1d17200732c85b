import fs from 'node:fs';
import path from 'node:path';
import { Config } from '../../ctk/config/index.ts';
import { announce } from '../logs/streams.ts';
import { describeError, errorCode } from '../system-error.ts';
import type { FleetLink } from './link.ts';
import { digestOf, type Heading, headingOf, type Revision } from './revision.ts';

const REVISION_FILE = 'revision-v1.conf';
const RUNS_FILE = 'runs-v1';
/** Not every process gets as far as claiming the name, so the last one alone would not do. */
const RUNS_KEPT = 20;
const FIRST_LINE = /^# (\{.*\})\n/s;

export interface KeptRevision {
  revision: Revision;
  /** False if it was kept under another key or prefix. It may be served, but must not be offered to this fleet. */
  isOurs: boolean;
}

/** What a node keeps on its disk. The revision is a configuration file like any other, with its heading in a comment. */
export class NodeFolder {
  readonly #folder: string;
  readonly #link: FleetLink;

  constructor(folder: string, link: FleetLink) {
    this.#folder = folder;
    this.#link = link;
  }

  get revisionFile(): string {
    return path.join(this.#folder, REVISION_FILE);
  }

  /** Notes this process, and returns those before it, whose hold on the node's name may not have expired yet. */
  succeed(run: string): string[] {
    const file = path.join(this.#folder, RUNS_FILE);
    try {
      fs.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      const former = fs.existsSync(file) ? (fs.readFileSync(file, 'utf8').match(/\S+/g) ?? []) : [];
      fs.writeFileSync(file, `${[run, ...former].slice(0, RUNS_KEPT).join('\n')}\n`, { mode: 0o600 });
      return former;
    } catch (error) {
      const reason = `The node cannot keep its revision in ${this.#folder}: ${describeError(error)}.`;
      // A full disk must not keep a node from serving what it has.
      if (!fs.existsSync(this.revisionFile)) throw new Error(`${reason} Name another folder with --fleet-dir.`);
      announce(reason);
      return [];
    }
  }

  read(): KeptRevision | undefined {
    try {
      const content = fs.readFileSync(this.revisionFile, 'utf8');
      const textStart = content.indexOf('\n') + 1;
      const { seal, ...heading }: Heading & { seal?: string } = JSON.parse(
        FIRST_LINE.exec(content.slice(0, textStart))?.[1] ?? '{}',
      );
      const text = content.slice(textStart);
      if (digestOf(text) !== heading.digest) throw new Error('it has been edited or damaged');
      const sealed = this.#link.open<Heading>('kept revision', seal);
      const isOurs = sealed?.digest === heading.digest;
      return { revision: { ...headingOf(isOurs ? sealed : heading), text }, isOurs };
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') announce(`${this.revisionFile} is passed over: ${describeError(error)}.`);
      return undefined;
    }
  }

  /** All or nothing, and for this user alone. */
  keep(revision: Revision): void {
    const heading = headingOf(revision);
    const firstLine = `# ${JSON.stringify({ ...heading, seal: this.#link.seal('kept revision', heading) })}\n`;
    fs.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    Config.parse(firstLine + revision.text).save(this.revisionFile);
  }
}
