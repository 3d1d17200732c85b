import type { DruidMove } from '../../protocol.ts';
import { Button, type ButtonProps } from '../button.ts';
import { fragmentPath } from './refreshable-url.ts';

/** A button for a step, which does what is bound to it. Example: `new DruidButton('Help')` */
export class DruidButton extends Button {}

/** Enter in a field presses the step's first primary button. */
function moving(move: DruidMove, props: ButtonProps): ButtonProps {
  return { variant: move.submit && 'primary', ...props, 'data-ctk-move': JSON.stringify(move) };
}

/** Sends the step's forms if `doSubmit`, then shows another step. Example: `new DruidButtonGoto('Next', '/x/2')` */
export class DruidButtonGoto extends DruidButton {
  constructor(caption: string, url: string, doSubmit = true, props: ButtonProps = {}) {
    super(caption, moving({ url: fragmentPath(url), submit: doSubmit ? 'step' : undefined }, props));
  }
}

/** Sends the answers to every step, then ends the run if `doClose`. Example: `new DruidButtonSubmit('Order')` */
export class DruidButtonSubmit extends DruidButton {
  constructor(caption: string, doClose = true, props: ButtonProps = {}) {
    super(caption, moving({ submit: 'all', exit: doClose }, props));
  }
}

/** Ends the run and discards its answers. Example: `new DruidButtonClose('Cancel')` */
export class DruidButtonClose extends DruidButton {
  constructor(caption: string, props: ButtonProps = {}) {
    super(caption, moving({ exit: true }, props));
  }
}
