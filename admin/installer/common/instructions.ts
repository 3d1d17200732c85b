import { type Content, css, type Html, html, type Props, Widget } from '../../../ctk/index.ts';
import { type PackageManager, systemNames } from './system.ts';

/** A command for each package manager, distribution or system. `default` is a sentence, for all the others. */
export type Instructions = { readonly [Name in PackageManager | 'default' | (string & {})]?: string };

/**
 * Says what is missing, and gives the command that installs it on this system.
 *
 * @example new InstructionBox('Git is missing.', { apt: 'sudo apt-get install git', default: 'See git-scm.com.' })
 */
export class InstructionBox extends Widget {
  static override style = css`
    .instruction-box > * { margin-block: 0.5rem }
    .instruction-box pre { white-space: pre-wrap; overflow-wrap: anywhere; user-select: all }`;

  constructor(
    readonly note: Content,
    readonly instructions: Instructions | readonly Instructions[] = [],
    props?: Props,
  ) {
    super(props);
  }

  override render(): Html {
    const names = systemNames();
    const steps = [this.instructions].flat().map((each) => {
      const command = names.map((name) => each[name]).find(Boolean);
      return command ? html`<pre><code>${command}</code></pre>` : each.default && html`<p>${each.default}</p>`;
    });
    return html`<div${this.attributes({ class: 'instruction-box' })}>${this.note && html`<p>${this.note}</p>`}${steps}</div>`;
  }
}
