import { createHash } from 'node:crypto';
import type { Config } from '../../ctk/index.ts';
import { engineStatus, liveConfig, type SiteLogs, siteLogs } from '../../server/index.ts';
import type { Draft } from '../changes/draft.ts';

export interface LogFile {
  /** Names it in a URL, which never holds a path. */
  id: string;
  path: string;
  /** A file of access lines and error lines counts as an access log. */
  kind: 'access' | 'error' | 'output';
  /** The sites that write to it. */
  sites: SiteLogs[];
}

export interface Logs {
  /** Access logs, then error logs, then the web server's output. */
  files: LogFile[];
  sites: SiteLogs[];
}

/** The only files that the viewer opens. The draft has no say, or an unsaved edit could show any file. */
export class LogCatalog {
  readonly #draft: Draft;
  #known: { saved: Config; load: string; logs: Logs } | undefined;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  async current(): Promise<Logs> {
    const { file } = this.#draft;
    const status = await engineStatus(file);
    const [saved, load] = [this.#draft.saved(), `${status?.pid} ${status?.loadedAt}`];
    if (this.#known?.saved !== saved || this.#known.load !== load) {
      const live = status && (await liveConfig(file));
      const sites = [...(live ? siteLogs(live) : []), ...siteLogs(saved)];
      // A stopped engine's output tells why it stopped.
      this.#known = { saved, load, logs: catalog(sites, status ? status.output : `${file}.log`) };
    }
    return this.#known.logs;
  }
}

function catalog(sites: readonly SiteLogs[], output: string | undefined): Logs {
  const files = new Map<string, LogFile>();
  const add = (path: string, kind: LogFile['kind'], site?: SiteLogs): void => {
    const file = files.get(path) ?? { id: idOf(path), path, kind, sites: [] };
    files.set(path, file);
    if (site) file.sites.push(site);
  };
  for (const kind of ['access', 'error'] as const) {
    for (const site of sites) {
      const target = kind === 'access' ? site.access?.target : site.error;
      if (typeof target === 'object') add(target.file, kind, site);
    }
  }
  if (output) {
    add(output, 'output');
    for (const site of sites) if ([site.error, site.access?.target].includes('output')) add(output, 'output', site);
  }
  return { files: [...files.values()], sites: [...sites] };
}

function idOf(path: string): string {
  return createHash('sha256').update(path).digest('hex').slice(0, 16);
}
