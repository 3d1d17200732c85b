import {
  type Action,
  Button,
  type Content,
  html,
  JS,
  Notice,
  ProgressBar,
  type Props,
  Refreshable,
} from '../../../ctk/index.ts';
import type { Installation, Progress } from '../journal/installation.ts';

const POLL_SECONDS = 0.5;

export interface CommandProgressProps extends Props {
  /** What the Cancel button does, in place of `installation.cancel()`. `false` leaves the button out. */
  cancel?: Action | false;
  /** Shown below the output once the commands have succeeded: a button that leads on, say. */
  finished?: Content;
  /** `false` inside a region that refreshes by itself. */
  polls?: boolean;
}

/**
 * Shows the commands that `runCommands` is running for an installation, and their output. It only looks, so rendering
 * it again or reloading its page starts and repeats nothing.
 *
 * @example new CommandProgress(installation, { finished: new DruidButtonsPanelNextAuto() })
 */
export class CommandProgress extends Refreshable {
  constructor(installation: Installation, options: CommandProgressProps = {}) {
    const { cancel = JS.ajax(`/apps/commands/${installation.id}/cancel`), finished, polls = true, ...props } = options;
    const { progress, signal, log } = installation;
    const isRunning = progress ? progress.status === 'running' : installation.status === 'installing';
    super({ id: `commands-${installation.id}`, ...props });

    // A refresh leaves a region's own attributes alone, so one that polled for itself could never stop.
    const clock = new Refreshable({ id: `${this.id}--clock`, every: isRunning && polls ? POLL_SECONDS : undefined });
    this.add(clock.bind('refreshed', this.jsToRefresh()));

    const button = new Button(signal.aborted ? 'Stopping…' : 'Cancel', {
      id: `${this.id}--cancel`,
      disabled: signal.aborted,
    });
    const lines = log.recent.length > 0 ? log.recent.join('\n') : log.read(16 * 1024);
    this.add(html`<div class="command-progress">
      <div class="command-progress-bar">${bar(`${this.id}--bar`, progress, isRunning)}${isRunning && cancel && button.bind('click', cancel)}</div>
      <p class="command-progress-now" role="status">${sentence(progress, isRunning)}</p>
      ${progress?.error && new Notice('error', progress.error, { id: `${this.id}--error` })}
      <div id="${this.id}--output" class="command-output" role="group" aria-label="Output" tabindex="0"><pre>${lines}</pre></div>
      ${progress?.status === 'finished' && finished}
    </div>`);
  }
}

function bar(id: string, progress: Progress | undefined, isRunning: boolean): Content {
  if (!progress) return isRunning && new ProgressBar({ id, value: null });
  const { status, done, total } = progress;
  // A lone command would stand at 0% for all of its time.
  const value = status === 'finished' ? 100 : isRunning && total === 1 ? null : (100 * done) / total;
  return new ProgressBar({ id, value });
}

function sentence(progress: Progress | undefined, isRunning: boolean): string {
  if (!progress?.title)
    return isRunning ? 'Starting…' : progress?.status === 'finished' ? 'Done.' : 'Nothing is running.';
  const { status, title, done, total } = progress;
  const step = `${Math.min(done + 1, total)} of ${total}`;
  return {
    running: `Step ${step}: ${title}`,
    finished: 'Done.',
    failed: `Failed at step ${step}.`,
    cancelled: `Cancelled at step ${step}.`,
  }[status];
}
