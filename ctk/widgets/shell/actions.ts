import { type Action, type Flash, MESSAGE_KINDS } from '../../protocol.ts';

export interface ConfirmOptions {
  /** The caption of the button that agrees. By default "Confirm". */
  agree?: string;
  /** Draws that button as one that destroys something. */
  danger?: boolean;
}

/** The members of `JS` that speak to the user. */
export const messageActions = {
  /** Shows a passing message. Example: `form.bind('submit_success', JS.toast('Saved'))` */
  toast(message: string, kind: Flash['kind'] = 'success'): Action {
    if (!MESSAGE_KINDS.includes(kind)) {
      throw new RangeError(`"${kind}" is not a kind of toast. Choose one of: ${MESSAGE_KINDS.join(', ')}.`);
    }
    return { do: 'toast', message, kind };
  },

  /**
   * Asks in a dialog. The actions after it wait, and are dropped unless the user agrees.
   *
   * @example button.bind('click', JS.confirm('Delete it?', { agree: 'Delete', danger: true }), JS.ajax('/delete'))
   */
  confirm(question: string, { agree, danger }: ConfirmOptions = {}): Action {
    return { do: 'confirm', question, agree, danger };
  },
};
