import { obeyCommand } from '../../app/commands.ts';
import { currentScope } from '../../app/scope.ts';
import { formatBytes } from '../../app/sizes.ts';
import { _ } from '../../i18n/translate.ts';
import type { Action } from '../../protocol.ts';
import type { Props } from '../attributes.ts';
import { Button } from '../button.ts';
import { type Html, html } from '../html.ts';
import { DownloadEntry, type DownloadOptions } from './download-entry.ts';
import { ProgressBar } from './progress-bar.ts';
import { Region } from './region.ts';

export interface DownloaderProps extends Omit<Props, 'id'>, DownloadOptions {
  label?: string;
  /** `false` leaves out the button, for a page that uses `jsToStart` and `jsToStop`. */
  controls?: boolean;
}

let hasWarned = false;

/** Behind a balancer the bar would jump between "not started" and its progress, with nothing to say why. */
function warnOfReplicas(): void {
  if (hasWarned || !currentScope()?.site?.replicas) return;
  hasWarned = true;
  console.warn("A Downloader's job and file are not shared through Redis. Send its page's requests to one replica.");
}

/**
 * Has the server fetch a file, and shows how far it has come. The URL never reaches the browser. Fires `update` while
 * it runs, then `finished`, `stopped` or `error`.
 *
 * @example new Downloader('themes', 'https://example.com/themes.zip').bind('finished', JS.ajax('/install'))
 */
export class Downloader extends Region {
  readonly entry: DownloadEntry;
  readonly #label: string | undefined;
  readonly #hasControls: boolean;

  constructor(name: string, url: string, options: DownloaderProps = {}) {
    const { label, controls = true, maxBytes, timeoutSeconds, headers, owner, directory, ...props } = options;
    super({ ...props, id: name });
    this.entry = new DownloadEntry(url, { maxBytes, timeoutSeconds, headers, owner, directory });
    warnOfReplicas();
    this.#label = label;
    this.#hasControls = controls;
  }

  jsToStart(): Action {
    return this.jsToTrigger('ctk_command', 'start');
  }

  jsToStop(): Action {
    return this.jsToTrigger('ctk_command', 'stop');
  }

  protected override content(): Html {
    const { entry, id } = this;
    obeyCommand(id, { start: () => entry.start(), stop: () => entry.stop() });
    const { status, percent, size, downloaded, error, startedAt } = entry;
    // By `startedAt` the script tells a second failure from the first.
    const state = JSON.stringify({ status, percent, size, downloaded, error, startedAt });
    const words = {
      init: '',
      downloading: _('Downloading…'),
      finished: _('Downloaded.'),
      stopped: _('Stopped.'),
      error: '',
    };
    const done = formatBytes(downloaded);
    const amount = size && size !== downloaded ? _('{done} of {size}', { done, size: formatBytes(size) }) : done;
    const [caption, action] =
      status === 'downloading' ? [_('Stop'), this.jsToStop()] : [_('Download'), this.jsToStart()];
    // One button does both, so that it keeps the focus.
    const button =
      this.#hasControls && status !== 'finished' && new Button(caption, { id: `${id}--button` }).bind('click', action);
    const bar = new ProgressBar({ id: `${id}--bar`, value: percent, label: this.#label });
    return html`<div class="ctk-transfer" data-ctk-download="${state}">${bar}${button}</div>
      <p class="ctk-help"><span role="status">${words[status]}</span> ${words[status] && amount}</p>
      <p class="ctk-error" role="alert">${error}</p>`;
  }
}
