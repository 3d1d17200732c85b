import fs from 'node:fs';
import { stripVTControlCharacters } from 'node:util';

const MASK = '********';
const MAX_OUTPUT_BYTES = 8 * 2 ** 20;
const MAX_LINE_LENGTH = 8192;
const RECENT_LINES = 200;

/** Takes a program's output in pieces of any size. */
export interface OutputSink {
  write(text: string): void;
  end(): void;
}

/**
 * The `install.log` of one installation. It is for people: nothing is ever undone by reading it.
 *
 * @example log.hide(password); log.log(`Signing in with ${password}`); // Signing in with ********
 */
export class InstallLog {
  readonly #secrets = new Set<string>();
  #recent: string[] = [];
  #outputBytes = 0;

  constructor(readonly file: string) {}

  /** The latest lines that this process logged. It goes on when the file takes no more output. */
  get recent(): readonly string[] {
    return this.#recent;
  }

  /** Masks `secret` in all that is logged from now on. It is held in memory only. */
  hide(secret: string): void {
    // Output is logged line by line.
    for (const line of plain(secret).split('\n')) if (line.trim()) this.#secrets.add(line);
  }

  /** A short secret counts only as the whole text, since a path could hold it by chance. */
  holdsSecret(text: string): boolean {
    const shown = plain(text);
    return [...this.#secrets].some((secret) => (secret.length < 8 ? shown === secret : shown.includes(secret)));
  }

  /** `text` without its secrets and control characters. */
  masked(text: string): string {
    const longestFirst = [...this.#secrets].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((rest, secret) => rest.replaceAll(secret, MASK), plain(text));
  }

  /** What was thrown, masked. */
  reasonOf(error: unknown): string {
    return this.masked(error instanceof Error ? error.message : String(error));
  }

  log(message: string): void {
    const lines = this.masked(message).trimEnd().split('\n');
    this.#remember(lines);
    // Further lines are indented, so that no text can pass for an entry.
    this.#append(`${new Date().toISOString()} ${lines.join('\n  ')}\n`);
  }

  /** For one stream of one program. Whole lines are logged, so a secret that arrives in two pieces is still masked. */
  output(): OutputSink {
    let pending = '';
    return {
      write: (text) => {
        pending += text;
        // A final CR may be half of a CRLF.
        const end = Math.max(pending.lastIndexOf('\n'), pending.slice(0, -1).lastIndexOf('\r')) + 1;
        this.#logOutput(pending.slice(0, end));
        pending = pending.slice(end);
        if (pending.length <= MAX_LINE_LENGTH) return;
        const masked = this.masked(pending);
        const held = Math.max(1, ...[...this.#secrets].map(({ length }) => length));
        this.#logOutput(masked.slice(0, -held));
        pending = masked.slice(-held);
      },
      end: () => this.#logOutput(pending),
    };
  }

  /** The end of the file, in whole lines. Empty if there is none. */
  read(maxBytes = 256 * 1024): string {
    if (!fs.existsSync(this.file)) return '';
    const descriptor = fs.openSync(this.file, 'r');
    try {
      const { size } = fs.fstatSync(descriptor);
      const bytes = Buffer.alloc(Math.min(size, maxBytes));
      fs.readSync(descriptor, bytes, { position: size - bytes.length });
      return bytes.toString('utf8', size > maxBytes ? bytes.indexOf('\n') + 1 : 0);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  #logOutput(text: string): void {
    if (!text) return;
    const lines = this.masked(text).replace(/\n$/, '').split('\n');
    this.#remember(lines.map((line) => `  ${line}`));
    if (this.#outputBytes > MAX_OUTPUT_BYTES) return;
    const entry = `  | ${lines.join('\n  | ')}\n`;
    this.#append(entry);
    this.#outputBytes += Buffer.byteLength(entry);
    if (this.#outputBytes > MAX_OUTPUT_BYTES)
      this.log('Further output is left out of the log file: the limit is 8 MiB.');
  }

  #remember(lines: string[]): void {
    const shown = lines.slice(-RECENT_LINES).map((line) => line.slice(0, MAX_LINE_LENGTH));
    this.#recent = [...this.#recent, ...shown].slice(-RECENT_LINES);
  }

  #append(text: string): void {
    try {
      fs.appendFileSync(this.file, text, { mode: 0o600 });
    } catch {
      // A full disk must not stop the rollback that would free it, and a removed installation has no log.
    }
  }
}

function plain(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\n\t]/gu, '');
}
